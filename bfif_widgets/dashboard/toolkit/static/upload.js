const PIECE = 4 * 2 ** 20;

function render({ model, el }) {
  const limit = model.get("limit");
  const idle = model.get("label") || "Open a data file…";
  const input = Object.assign(document.createElement("input"), { type: "file", hidden: true });
  const button = Object.assign(document.createElement("button"), {
    className: "jupyter-button",
    textContent: idle,
    title: model.get("tip") || `A table, a workbook, a grid or saved work, up to ${limit / 2 ** 20} MB; or drop the file on the page`,
    onclick: () => input.click(),
  });

  let acknowledge = () => {};
  model.on("msg:custom", () => acknowledge());
  const send = (content, buffers) =>
    new Promise((resolve) => {
      acknowledge = resolve;
      model.send(content, undefined, buffers);
    });

  async function upload(file) {
    if (!file || button.disabled) return;
    const { name, size } = file;
    button.disabled = true;
    try {
      // The kernel refuses an oversized file by its size alone, so none of it is sent.
      if (size === 0 || size > limit) return await send({ name, size, offset: 0 }, []);
      for (let offset = 0; offset < size; offset += PIECE) {
        button.textContent = `Uploading… ${Math.floor((100 * offset) / size)}%`;
        const piece = await file.slice(offset, offset + PIECE).arrayBuffer();
        if (offset + PIECE >= size) button.textContent = "Reading…";
        await send({ name, size, offset }, [piece]);
      }
    } finally {
      Object.assign(button, { disabled: false, textContent: idle });
      input.value = "";
    }
  }

  input.onchange = () => upload(input.files[0]);
  el.classList.add(model.get("label") ? "bfif-attach" : "bfif-upload");
  el.append(button, input);
  if (model.get("label")) return;

  // A file dropped anywhere on the page goes to the tab in sight, or else to the first.
  const onDrag = (event) => {
    const page = el.closest(".bfif-dashboard") ?? el.closest(".bfif-explorer");
    const isWholePage = "voila" in document.body.dataset && document.querySelector(".bfif") === page;
    if (!page || !event.dataTransfer?.types.includes("Files")) return;
    if (!isWholePage && !page.contains(event.target)) return;
    const buttons = [...page.querySelectorAll(".bfif-upload")];
    if ((buttons.find((other) => !other.closest(".lm-mod-hidden")) ?? buttons[0]) !== el) return;
    event.preventDefault();
    event.stopPropagation();
    page.classList.toggle("bfif-dropping", event.type === "dragover");
    if (event.type === "drop") upload(event.dataTransfer.files[0]);
  };
  const listening = new AbortController();
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, onDrag, { capture: true, signal: listening.signal });
  }
  return () => listening.abort();
}

export default { render };
