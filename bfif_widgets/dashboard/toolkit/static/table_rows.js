// Reports a click or Enter on a row of the table beside it. The table is redrawn whole each time.
function render({ model, el }) {
  el.classList.add("bfif-hidden");
  const choose = ({ type, key, target }) => {
    const row = target.closest?.("tr[data-row]");
    if (!row || !el.parentElement?.contains(row) || (type === "keydown" && key !== "Enter")) return;
    model.send({ row: +row.dataset.row });
  };
  const listening = new AbortController();
  for (const type of ["click", "keydown"]) document.addEventListener(type, choose, { signal: listening.signal });
  return () => listening.abort();
}

export default { render };
