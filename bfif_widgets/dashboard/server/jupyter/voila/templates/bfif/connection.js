// Says so when the page is slow to start, or when its kernel or its server has gone.
{
  if (location.hash.startsWith("#work")) document.body.classList.add("bfif-restoring");
  const starting = document.getElementById("starting");
  setTimeout(() => (starting.querySelector("span").textContent = "Still starting; the machine is busy. Please wait…"), 20_000);
  setTimeout(() => (starting.querySelector("button").hidden = false), 180_000);

  const alert = document.getElementById("lost");
  let isDead = false, isLeaving = false;
  addEventListener("beforeunload", () => (isLeaving = true));
  const say = (cause) => {
    if (isLeaving) return;
    alert.firstChild.textContent = `${cause} Your settings and points are kept in the address; a data file must be opened again.`;
    alert.hidden = false;
  };

  alert.lastChild.onclick = async function retry() {
    try {
      const { status } = await fetch(`${document.body.dataset.baseUrl}static/voila-style.js`, { cache: "no-store" });
      if (status >= 500) throw new Error("A proxy answered in the server's place.");
      location.reload();
    } catch {
      say("The server does not answer. Start it again, and this page follows.");
      setTimeout(retry, 2000);
    }
  };

  const text = (data) =>
    typeof data === "string" ? data : data.byteLength < 2000 ? new TextDecoder().decode(data) : "";
  window.WebSocket = class extends WebSocket {
    constructor(...given) {
      super(...given);
      if (!this.url.includes("/api/kernels/")) return;
      this.addEventListener("open", () => isDead || (alert.hidden = true));
      this.addEventListener("close", () => isDead || say("The connection to the server is lost."));
      this.addEventListener("message", ({ data }) => {
        if (!/"execution_state": ?"(restarting|autorestarting|dead)"/.test(text(data))) return;
        isDead = true;
        say("Python has stopped, perhaps for want of memory.");
      });
    }
  };
}
