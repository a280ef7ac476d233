function render({ model, el }) {
  const report = () => {
    const { clientWidth: width, clientHeight: height } = el;
    if (!width || !height) return;
    const dark = document.body.dataset.jpThemeLight === "false";
    for (const [name, value] of Object.entries({ width, height, dark })) model.set(name, value);
    model.save_changes();
  };
  const track = ({ type, target }) => {
    model.set("sliding", type === "pointerdown" && Boolean(target.closest?.(".noUi-target")));
    model.save_changes();
  };
  const listening = new AbortController();
  for (const type of ["pointerdown", "pointerup", "pointercancel"]) {
    document.addEventListener(type, track, { capture: true, signal: listening.signal });
  }
  el.classList.add("bfif-sensor");
  const sizes = new ResizeObserver(report);
  const themes = new MutationObserver(report);
  sizes.observe(el);
  themes.observe(document.body, { attributeFilter: ["data-jp-theme-light"] });
  return () => {
    listening.abort();
    sizes.disconnect();
    themes.disconnect();
  };
}

export default { render };
