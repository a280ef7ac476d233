const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

function render({ model, el }) {
  el.classList.add("bfif-points");
  const table = el.appendChild(element("table"));
  const [head, body] = [table.createTHead().insertRow(), table.createTBody()];
  const cellsOf = (row) => [...row.querySelectorAll("input")];
  // Blank rows are sent too, so that the kernel counts rows as they are numbered here.
  const text = () => [...body.rows].map((row) => cellsOf(row).map((cell) => cell.value.trim()).join("\t")).join("\n");
  let sent = "";
  let isBehind = false; // The kernel has answered an edit, and its rows are not drawn yet.
  const submit = () => {
    if (text() === sent) return;
    isBehind = false;
    model.send({ text: (sent = text()), pasted: false });
  };

  const number = () => {
    [...body.rows].forEach((row, index) => {
      row.cells[0].textContent = index + 1;
      cellsOf(row).forEach((cell, column) => (cell.title = cell.ariaLabel = `${"xyz"[column]} of point ${index + 1}`));
      const remove = row.querySelector("button");
      remove.title = remove.ariaLabel = `Delete point ${index + 1}`;
    });
  };

  const addRow = (values = []) => {
    const row = body.insertRow();
    row.insertCell();
    model.get("heads").forEach((_, column) => {
      const cell = row.insertCell().appendChild(element("input", { value: values[column] ?? "" }));
      cell.addEventListener("input", () => {
        if (row !== body.lastChild) return;
        addRow();
        number();
      });
      cell.addEventListener("change", submit);
      cell.addEventListener("focus", () => cell.select());
      cell.addEventListener("keydown", (event) => {
        const [other, place] = { Enter: [row.nextSibling, 0], ArrowDown: [row.nextSibling, column], ArrowUp: [row.previousSibling, column] }[event.key] ?? [];
        if (!other) return;
        event.preventDefault();
        cellsOf(other)[place].focus();
      });
    });
    const remove = row.insertCell().appendChild(element("button", { textContent: "×", tabIndex: -1 }));
    remove.addEventListener("click", () => {
      row.remove();
      number();
      submit();
    });
  };

  table.addEventListener("paste", (event) => {
    const pasted = event.clipboardData.getData("text/plain");
    if (!/[\t\n]/.test(pasted.trim())) return;
    event.preventDefault();
    document.activeElement.blur();
    model.send({ text: pasted.slice(0, model.get("longest") + 1), pasted: true });
  });

  const draw = () => {
    head.replaceChildren(element("td"), ...model.get("heads").map((textContent) => element("th", { textContent })), element("td"));
    body.replaceChildren();
    model.get("rows").forEach((row) => addRow(row));
    addRow();
    number();
    [sent, isBehind] = [text(), false];
  };

  // The kernel sorts the points, so its rows are not drawn while the user is still typing.
  const follow = () => {
    isBehind = table.contains(document.activeElement) && document.activeElement.tagName === "INPUT";
    if (!isBehind) draw();
  };
  table.addEventListener("focusout", ({ relatedTarget }) => {
    if (!table.contains(relatedTarget)) setTimeout(() => isBehind && text() === sent && follow());
  });
  for (const name of ["rows", "heads"]) model.on(`change:${name}`, follow);
  model.on("msg:custom", draw);
  draw();
}

export default { render };
