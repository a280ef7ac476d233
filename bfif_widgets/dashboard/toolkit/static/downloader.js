// In initialize, not render: a widget that is shown twice must not download twice.
function initialize({ model }) {
  model.on("msg:custom", async (message, [content]) => {
    if (message.download) {
      const href = URL.createObjectURL(new Blob([content]));
      Object.assign(document.createElement("a"), { href, download: message.download }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
      return;
    }
    try {
      await navigator.clipboard.writeText(new TextDecoder().decode(content));
      model.send({ copied: true });
    } catch {
      model.send({ copied: false });
    }
  });
}

function render({ el }) {
  el.classList.add("bfif-hidden");
}

export default { initialize, render };
