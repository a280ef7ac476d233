// A region over a flat picture. Places are shares of the picture's frame, from its top left.
const SVG = "http://www.w3.org/2000/svg";
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

function render({ model, el }) {
  el.classList.add("bfif-sketch");
  const frame = el.appendChild(document.createElement("div"));
  const picture = frame.appendChild(document.createElementNS(SVG, "svg"));
  picture.setAttribute("viewBox", "0 0 1 1");
  picture.setAttribute("preserveAspectRatio", "none");
  picture.setAttribute("aria-hidden", "true");
  const path = picture.appendChild(document.createElementNS(SVG, "path"));
  const handles = frame.appendChild(document.createElement("div"));
  const placeOf = ({ clientX, clientY }) => {
    const { left, top, width, height } = frame.getBoundingClientRect();
    return [(clientX - left) / width, (clientY - top) / height];
  };
  const trace = (rings) => path.setAttribute("d", rings.map((ring) => `M${ring.join("L")}Z`).join(""));
  const put = (handle, [x, y]) => Object.assign(handle.style, { left: `${100 * x}%`, top: `${100 * y}%` });

  function newHandle(index) {
    const handle = document.createElement("button");
    handle.ariaLabel = handle.title = `Corner ${index + 1}: drag it, or double-click to delete it`;
    let start = null, isMoved = false;
    handle.onpointerdown = (event) => {
      handle.setPointerCapture(event.pointerId);
      [start, isMoved] = [event, false];
    };
    handle.onpointermove = (event) => {
      isMoved ||= start && Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) > 2;
      if (!start || !isMoved) return;
      put(handle, placeOf(event));
      trace([model.get("corners").with(index, placeOf(event))]);
    };
    handle.onpointerup = (event) => {
      if (start && isMoved) model.send({ index, place: placeOf(event) });
      start = null;
    };
    handle.ondblclick = () => model.send({ index });
    handle.onkeydown = (event) => {
      const step = ARROWS[event.key];
      if (step) model.send({ index, place: model.get("corners")[index].map((own, axis) => own + step[axis] / 100) });
      else if (event.key === "Delete") model.send({ index });
      else return;
      event.preventDefault();
    };
    return handle;
  }

  function draw() {
    const corners = model.get("active") ? model.get("corners") : [];
    frame.style.inset = model.get("margins").map((size) => `${size}px`).join(" ");
    el.parentElement?.classList.toggle("bfif-sketching", model.get("active"));
    trace(model.get("rings"));
    while (handles.children.length > corners.length) handles.lastChild.remove();
    corners.forEach((place, index) => put(handles.children[index] ?? handles.appendChild(newHandle(index)), place));
  }
  for (const name of ["rings", "corners", "margins", "active"]) model.on(`change:${name}`, draw);
  model.on("msg:custom", draw); // The kernel refused a drag, so put the corner back.
  requestAnimationFrame(draw);

  let pressed = [0, 0];
  const click = (event) => {
    const { type, clientX, clientY, target } = event;
    if (type === "pointerdown") pressed = [clientX, clientY];
    else if (model.get("active") && el.parentElement?.contains(target) && !handles.contains(target)) {
      const isStill = Math.hypot(clientX - pressed[0], clientY - pressed[1]) < 3;
      if (isStill && placeOf(event).every((share) => share >= 0 && share <= 1)) model.send({ place: placeOf(event) });
    }
  };
  const listening = new AbortController();
  for (const type of ["pointerdown", "pointerup"]) {
    document.addEventListener(type, click, { capture: true, signal: listening.signal });
  }
  return () => listening.abort();
}

export default { render };
