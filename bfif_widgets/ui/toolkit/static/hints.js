// ipywidgets shows a tooltip on a label at most, and leaves sliders without an accessible name.
function render({ model, el }) {
  el.classList.add("bfif-hidden");
  const spread = ({ target }) => {
    const control = target.closest?.(".widget-inline-hbox");
    if (!control || !el.parentElement?.contains(control)) return;
    const label = control.querySelector("label:not(:empty)")?.textContent;
    const tooltip = model.get("tooltips")[label?.trim()];
    if (!tooltip) return;
    for (const part of [control, ...control.querySelectorAll("label, span")]) part.title = tooltip;
    control.querySelector(".noUi-handle")?.setAttribute("aria-label", label);
  };
  const events = ["pointerover", "focusin"];
  for (const name of events) document.addEventListener(name, spread);
  return () => events.forEach((name) => document.removeEventListener(name, spread));
}

export default { render };
