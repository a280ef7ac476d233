// ipywidgets shows a tooltip on a label at most, and leaves sliders without an accessible name.
function render({ model, el }) {
  el.classList.add("bfif-hidden");
  const labelOf = (control) => control.querySelector("label:not(:empty)")?.textContent.trim();
  const describe = (control) => {
    const label = labelOf(control);
    const tooltip = model.get("tooltips")[label];
    if (!tooltip) return;
    for (const part of [control, ...control.querySelectorAll("label, span")]) part.title = tooltip;
    control.querySelector(".noUi-handle, select")?.setAttribute("aria-label", label);
  };
  const spread = ({ target }) => {
    const control = target.closest?.(".widget-inline-hbox");
    if (control && el.parentElement?.contains(control)) describe(control);
  };
  const events = ["pointerover", "focusin"];
  for (const name of events) document.addEventListener(name, spread);
  // Controls arrive late or get another label, and a slider is rebuilt; none of that has an event.
  const naming = setInterval(() => {
    for (const part of el.parentElement?.querySelectorAll(".noUi-handle, select") ?? []) {
      const control = part.closest(".widget-inline-hbox");
      if (part.getAttribute("aria-label") !== labelOf(control)) describe(control);
    }
  }, 250);
  return () => {
    events.forEach((name) => document.removeEventListener(name, spread));
    clearInterval(naming);
  };
}

export default { render };
