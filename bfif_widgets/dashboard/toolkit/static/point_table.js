function render({ model, el }) {
  el.classList.add("bfif-points");
  const table = el.appendChild(document.createElement("table"));
  const [head, body] = [table.createTHead().insertRow(), table.createTBody()];
  const texts = () => [...body.rows].map((row) => [...row.querySelectorAll("input")].map((cell) => cell.value.trim()));

  let sent = "";
  const submit = () => {
    const rows = texts().filter((row) => row.some(Boolean));
    if (rows.some((row) => !row.every(Boolean))) return; // A point is still being typed.
    const text = rows.map((row) => row.join("\t")).join("\n");
    if (text !== sent) model.send({ text: (sent = text), pasted: false });
  };

  const addRow = (values = []) => {
    const row = body.insertRow();
    model.get("heads").forEach((name, column) => {
      const cell = Object.assign(document.createElement("input"), { value: values[column] ?? "", inputMode: "text" });
      cell.title = cell.ariaLabel = `${"xyz"[column]} of point ${body.rows.length}`;
      cell.addEventListener("input", () => row === body.lastChild && addRow());
      cell.onchange = submit;
      cell.onfocus = () => cell.select();
      cell.addEventListener("keydown", ({ key }) => {
        if (key === "Enter") (row.nextSibling ?? row).querySelector("input").focus();
      });
      row.insertCell().append(cell);
    });
    const remove = Object.assign(document.createElement("button"), { textContent: "×", tabIndex: -1 });
    remove.title = remove.ariaLabel = `Delete point ${body.rows.length}`;
    remove.onclick = () => (row.remove(), submit());
    row.insertCell().append(remove);
  };

  table.onpaste = (event) => {
    const text = event.clipboardData.getData("text/plain");
    if (!/[\t\n]/.test(text.trim())) return;
    event.preventDefault();
    document.activeElement.blur();
    model.send({ text: text.slice(0, model.get("longest") + 1), pasted: true });
  };

  const draw = () => {
    // The kernel sorts the points, which must not move the rows under a typing hand.
    if (table.contains(document.activeElement) && document.activeElement.tagName === "INPUT") return;
    head.replaceChildren(...model.get("heads").map((textContent) => Object.assign(document.createElement("th"), { textContent })));
    head.insertCell();
    body.replaceChildren();
    model.get("rows").forEach((row) => addRow(row));
    addRow();
    sent = "";
  };
  for (const name of ["rows", "heads"]) model.on(`change:${name}`, draw);
  draw();
}

export default { render };
