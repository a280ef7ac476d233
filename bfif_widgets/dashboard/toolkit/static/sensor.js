function render({ model, el }) {
  const report = () => {
    const { clientWidth: width, clientHeight: height } = el;
    // JupyterLab hides the page while it changes the theme, so that is reported without a size too.
    model.set("dark", document.body.dataset.jpThemeLight === "false");
    if (width && height) for (const [name, value] of Object.entries({ width, height })) model.set(name, value);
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
  let pointer = null;
  const point = (event) => {
    const { left, top, right, bottom } = el.getBoundingClientRect();
    const { clientX: x, clientY: y } = event;
    const isWaiting = pointer !== null;
    pointer = !event.buttons && x >= left && x <= right && y >= top && y <= bottom ? [x - left, y - top] : [];
    if (isWaiting) return;
    setTimeout(() => {
      model.set("pointer", pointer);
      model.save_changes();
      pointer = null;
    }, 80);
  };
  if (model.get("follows_pointer")) document.addEventListener("pointermove", point, { signal: listening.signal });
  let pressed = [0, 0];
  const click = ({ type, clientX: x, clientY: y, target }) => {
    if (type === "pointerdown") pressed = [x, y];
    else if (el.parentElement?.contains(target) && Math.hypot(x - pressed[0], y - pressed[1]) < 3) {
      const { left, top } = el.getBoundingClientRect();
      model.send({ click: [x - left, y - top], twice: type === "dblclick" });
    }
  };
  for (const type of model.get("follows_pointer") ? ["pointerdown", "pointerup", "dblclick"] : []) {
    document.addEventListener(type, click, { capture: true, signal: listening.signal });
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
