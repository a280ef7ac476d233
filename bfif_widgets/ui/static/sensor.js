function render({ model, el }) {
  const report = () => {
    const { clientWidth: width, clientHeight: height } = el;
    if (!width || !height) return;
    const dark = document.body.dataset.jpThemeLight === "false";
    for (const [name, value] of Object.entries({ width, height, dark })) model.set(name, value);
    model.save_changes();
  };
  el.classList.add("bfif-sensor");
  const sizes = new ResizeObserver(report);
  const themes = new MutationObserver(report);
  sizes.observe(el);
  themes.observe(document.body, { attributeFilter: ["data-jp-theme-light"] });
  return () => {
    sizes.disconnect();
    themes.disconnect();
  };
}

export default { render };
