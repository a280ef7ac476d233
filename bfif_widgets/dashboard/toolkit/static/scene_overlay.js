// Text and outlines over the 3D picture, which follow its camera. Places are in the unit cube.
const SVG = "http://www.w3.org/2000/svg";

const SCALE_HEIGHT = 40;

// These three functions copy parts of the page onto the canvas of a download.
function paintOutline(pen, outline) {
  const style = getComputedStyle(outline);
  const path = new Path2D(`M${outline.getAttribute("points")}Z`);
  pen.save();
  if (style.fill !== "none") {
    Object.assign(pen, { fillStyle: style.fill, globalAlpha: +style.fillOpacity });
    pen.fill(path);
  }
  Object.assign(pen, { strokeStyle: style.stroke, lineWidth: parseFloat(style.strokeWidth), globalAlpha: 1 });
  if (style.stroke !== "none") pen.stroke(path);
  pen.restore();
}

function paintLabel(pen, label, origin) {
  const [style, box] = [getComputedStyle(label), label.getBoundingClientRect()];
  if (style.visibility === "hidden") return;
  const [left, middle] = [box.left - origin.left, box.top + box.height / 2 - origin.top];
  if (label.classList.contains("ring")) {
    const ring = new Path2D();
    ring.arc(left + box.width / 2, middle, box.width / 2 - 0.75, 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle: style.backgroundColor, strokeStyle: style.borderTopColor, lineWidth: 1.5 });
    pen.fill(ring);
    pen.stroke(ring);
  } else {
    const font = `${style.fontWeight} ${style.fontSize} ${style.fontFamily}`;
    Object.assign(pen, { font, fillStyle: style.color, textBaseline: "middle" });
    pen.fillText(label.textContent, left, middle);
  }
}

function paintScale(pen, bar, width, top) {
  const ramp = bar.querySelector("div");
  const box = ramp.getBoundingClientRect();
  const origin = { left: box.right - width + 30, top: box.top - top - 6 };
  const [left, colours] = [box.left - origin.left, getComputedStyle(ramp).backgroundImage.match(/rgb\([^)]*\)/g)];
  const gradient = pen.createLinearGradient(left, 0, left + box.width, 0);
  colours.forEach((colour, n) => gradient.addColorStop(n / (colours.length - 1), colour));
  pen.fillStyle = gradient;
  pen.fillRect(left, top + 6, box.width, box.height);
  bar.querySelectorAll("b, span").forEach((label) => paintLabel(pen, label, origin));
}

// Each frame moves the camera by a rounding error, and reporting that can ask for the next frame.
function reportOnlyRealMoves(cameraModel) {
  if (Object.hasOwn(cameraModel, "syncToModel")) return;
  const { obj: camera, syncToModel } = cameraModel;
  let reported = [];
  cameraModel.syncToModel = (...options) => {
    const { position, quaternion, projectionMatrix } = camera;
    const now = [position, quaternion, projectionMatrix].flatMap((part) => part.toArray());
    const known = [...cameraModel.get("position"), ...reported.slice(3)];
    if (now.every((value, n) => Math.abs(value - known[n]) < 1e-9)) return;
    reported = now;
    syncToModel.apply(cameraModel, options);
  };
}

async function render({ model, el }) {
  el.classList.add("bfif-overlay");
  const cameraModel = await model.widget_manager.get_model(model.get("camera"));
  await cameraModel.initPromise;
  reportOnlyRealMoves(cameraModel);
  const camera = cameraModel.obj;
  const view = () => {
    camera.updateMatrixWorld();
    return camera.projectionMatrix.clone().multiply(camera.matrixWorldInverse);
  };

  let drawn = "";
  const draw = (isForced) => {
    const { clientWidth: width, clientHeight: height } = el;
    const matrix = view();
    const own = el.getBoundingClientRect();
    const canvas = el.parentElement?.querySelector("canvas")?.getBoundingClientRect() ?? own;
    const [right, down] = [canvas.left - own.left, canvas.top - own.top];
    const state = `${matrix.elements} ${width} ${height} ${right} ${down}`;
    if (state === drawn && !isForced) return;
    drawn = state;
    el.parentElement?.querySelector('[tabindex="1"]')?.setAttribute("tabindex", 0); // ipyvolume would come first in the tab order.
    const onScreen = (place) => {
      const { x, y, z } = camera.position.clone().fromArray(place).subScalar(0.5).applyMatrix4(matrix);
      return Math.abs(z) > 1 ? [-1e4, -1e4] : [right + ((1 + x) * width) / 2, down + ((1 - y) * height) / 2];
    };
    const picture = document.createElementNS(SVG, "svg");
    for (const [name, places] of Object.entries(model.get("outlines"))) {
      const outline = picture.appendChild(document.createElementNS(SVG, "polygon"));
      outline.setAttribute("class", name);
      outline.setAttribute("points", places.map(onScreen).join(" "));
    }
    const labels = model.get("labels").map(([x, y, z, textContent, className]) => {
      const label = Object.assign(document.createElement("span"), { textContent, className });
      const [left, top] = onScreen([x, y, z]);
      label.style.cssText = `left:${Math.round(left)}px;top:${Math.round(top)}px`;
      return label;
    });
    el.replaceChildren(picture, ...labels);
    // A tick that the frame cuts would read as another number: move it in, or leave it out.
    const boxes = labels.map((label) => label.textContent && label.getBoundingClientRect());
    boxes.forEach((box, n) => {
      if (!box) return;
      const inward = (low, high) => Math.round(Math.max(own[low] + 1 - box[low], 0) - Math.max(box[high] + 1 - own[high], 0));
      const [across, along] = [inward("left", "right"), inward("top", "bottom")];
      if (Math.abs(across) > box.width || Math.abs(along) > box.height) labels[n].style.visibility = "hidden";
      else if (across || along) labels[n].style.margin = `${along}px 0 0 ${across}px`;
    });
  };

  model.on("msg:custom", async ({ download }, [png]) => {
    const scene = el.parentElement?.querySelector("canvas");
    if (!scene?.checkVisibility()) return;
    const picture = await createImageBitmap(new Blob([png]));
    draw(true);
    const frame = scene.getBoundingClientRect();
    const zoom = picture.width / frame.width;
    const size = { width: picture.width, height: picture.height + SCALE_HEIGHT * zoom };
    const pen = Object.assign(document.createElement("canvas"), size).getContext("2d", { willReadFrequently: true });
    pen.fillStyle = getComputedStyle(el).getPropertyValue("--paper");
    pen.fillRect(0, 0, size.width, size.height);
    pen.drawImage(picture, 0, 0);
    pen.scale(zoom, zoom);
    const corner = el.getBoundingClientRect();
    pen.translate(corner.left - frame.left, corner.top - frame.top);
    el.querySelectorAll("polygon").forEach((outline) => paintOutline(pen, outline));
    el.querySelectorAll("span").forEach((label) => paintLabel(pen, label, corner));
    const bar = el.closest(".bfif-picture").querySelector(".bfif-bar > .widget-html-content");
    paintScale(pen, bar, frame.width, frame.height);
    const href = URL.createObjectURL(await new Promise((done) => pen.canvas.toBlob(done)));
    Object.assign(document.createElement("a"), { download, href }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });

  let resting, wasInside = false;
  const point = (event) => {
    requestAnimationFrame(() => draw());
    const { left, top, width, height } = el.getBoundingClientRect();
    const pointer = [(2 * (event.clientX - left)) / width - 1, 1 - (2 * (event.clientY - top)) / height];
    const isInside = !event.buttons && event.type !== "wheel" && pointer.every((n) => Math.abs(n) < 1);
    clearTimeout(resting);
    if (isInside) resting = setTimeout(() => model.send({ pointer, matrix: view().elements }), 60);
    else if (wasInside) model.send({});
    wasInside = isInside;
  };
  const listening = new AbortController();
  for (const type of ["pointermove", "pointerdown", "wheel"]) {
    document.addEventListener(type, point, { capture: true, passive: true, signal: listening.signal });
  }
  for (const name of ["labels", "outlines"]) model.on(`change:${name}`, () => draw(true));
  const watching = setInterval(draw, 100); // ipyvolume moves the camera without an event.
  return () => {
    listening.abort();
    clearInterval(watching);
  };
}

export default { render };
