const LIMIT = 0.99;
const KEY_STEPS = { ArrowUp: 0.01, ArrowDown: -0.01, PageUp: 0.1, PageDown: -0.1 };

function render({ model, el }) {
  el.classList.add("bfif-bars");
  el.innerHTML = `<span>α<sub>n</sub></span><div></div><nav aria-label="Flips"></nav>`;
  const [, track, arrows] = el.children;
  let held = null; // The bar under the pointer, which the kernel's echoes must not move.

  const show = (bar, value) => {
    bar.value = value;
    bar.setAttribute("aria-valuenow", value);
    bar.title = `α = ${+value.toPrecision(3)} on interval ${bar.index + 1}; drag to change it`;
    bar.firstChild.style.cssText = `top:${50 - 50 * Math.max(value, 0)}%;height:${50 * Math.abs(value)}%`;
  };

  const change = (bar, wanted) => {
    const value = Math.round(100 * Math.max(-LIMIT, Math.min(LIMIT, wanted))) / 100;
    if (value === bar.value) return;
    show(bar, value);
    model.send({ index: bar.index, value });
  };

  const newBar = () => {
    const bar = document.createElement("div");
    bar.append(document.createElement("i"));
    bar.setAttribute("role", "slider");
    bar.setAttribute("aria-orientation", "vertical");
    bar.setAttribute("aria-valuemin", -LIMIT);
    bar.setAttribute("aria-valuemax", LIMIT);
    const follow = ({ clientY }) => {
      const { top, height } = track.getBoundingClientRect();
      if (held === bar) change(bar, 1 - (2 * (clientY - top)) / height);
    };
    bar.onpointerdown = (event) => {
      held = bar;
      bar.setPointerCapture(event.pointerId);
      follow(event);
    };
    bar.onpointermove = follow;
    bar.onlostpointercapture = () => (held = null);
    bar.onkeydown = (event) => {
      if (event.key === "ArrowLeft") bar.previousSibling?.focus();
      else if (event.key === "ArrowRight") bar.nextSibling?.focus();
      else if (event.key in KEY_STEPS) change(bar, bar.value + KEY_STEPS[event.key]);
      else return;
      event.preventDefault();
      event.stopPropagation();
    };
    return bar;
  };

  const draw = () => {
    const [edges, values, [left, right]] = ["edges", "values", "margins"].map((n) => model.get(n));
    track.style.margin = `0 ${right}px 0 ${left}px`;
    arrows.style.margin = track.style.margin;
    const flips = model.get("flips");
    while (arrows.children.length > flips.length) arrows.lastChild.remove();
    flips.forEach((isFlipped, n) => {
      const arrow = arrows.children[n] ?? arrows.appendChild(document.createElement("button"));
      const index = model.get("first") + n;
      Object.assign(arrow, { className: "jupyter-button", textContent: isFlipped ? "←" : "→" });
      arrow.title = arrow.ariaLabel = `Flip interval ${index + 1}`;
      arrow.ariaPressed = isFlipped;
      arrow.style.flex = `${edges[n + 1] - edges[n]} 1 0`;
      arrow.onclick = () => model.send({ index });
    });
    el.firstChild.style.width = `${left - 10}px`;
    while (track.children.length > values.length) track.lastChild.remove();
    while (track.children.length < values.length) track.append(newBar());
    [...track.children].forEach((bar, n) => {
      bar.index = model.get("first") + n;
      bar.tabIndex = n ? -1 : 0;
      bar.setAttribute("aria-label", `α on interval ${bar.index + 1}`);
      bar.style.cssText = `left:${100 * edges[n]}%;width:${100 * (edges[n + 1] - edges[n])}%`;
      if (bar !== held) show(bar, values[n]);
    });
  };

  for (const name of ["first", "edges", "values", "margins"]) model.on(`change:${name}`, draw);
  draw();
}

export default { render };
