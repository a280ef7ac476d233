// JupyterLab and Notebook 7 take plain keys as commands: "m" makes a cell Markdown, and "x" cuts it.
// They pass over keys that are pressed on an element with the attribute below. It must be on the
// focused element itself, since their shortcuts select that element.
function claimKey({ target, key, ctrlKey, metaKey }) {
  const isForNotebook = key === "Escape" || (key === "s" && (ctrlKey || metaKey));
  if (target.closest?.(".bfif")) target.toggleAttribute("data-lm-suppress-shortcuts", !isForNotebook);
}

function render() {
  // On the window, this listener runs before Jupyter's, which is on the document.
  addEventListener("keydown", claimKey, true);
}

export default { render };
