// Times a key press on a slider until the frame that shows its new picture.
let redrawn = () => {};
const afterFrame = () => requestAnimationFrame(() => setTimeout(() => redrawn()));

// A curve is redrawn when a long path changes.
new MutationObserver((changes) => {
  if (changes.some(({ target }) => target.getAttribute("d")?.length > 10_000)) afterFrame();
}).observe(document, { subtree: true, attributeFilter: ["d"] });

// A surface is redrawn when a large mesh is drawn after new data; readPixels waits for the GPU.
const gl = WebGLRenderingContext.prototype;
const { bufferData, drawElements } = gl;
let hasNewData = false;
gl.bufferData = function (...args) {
  hasNewData ||= args[1].byteLength > 20_000;
  return bufferData.apply(this, args);
};
gl.drawElements = function (...args) {
  drawElements.apply(this, args);
  if (!hasNewData || args[1] < 6_000) return;
  hasNewData = false;
  setTimeout(() => {
    this.readPixels(0, 0, 1, 1, this.RGBA, this.UNSIGNED_BYTE, new Uint8Array(4));
    redrawn();
  });
};

window.timeSteps = async (handle, count) => {
  const times = [];
  for (let step = 0; step < count; step++) {
    const key = step % 20 < 10 ? "ArrowRight" : "ArrowLeft";
    const start = performance.now();
    await new Promise((resolve) => {
      redrawn = resolve;
      handle.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
    });
    times.push(performance.now() - start);
    await new Promise((resolve) => setTimeout(resolve, 30));
  }
  return times;
};
