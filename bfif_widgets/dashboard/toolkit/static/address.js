// Only a page of our own has an address to keep; in a notebook it is Jupyter's.
function render({ model, el }) {
  el.classList.add("bfif-address");
  const isOurs = () => "voila" in document.body.dataset && document.querySelector(".bfif-address") === el;
  const button = Object.assign(document.createElement("button"), {
    className: "jupyter-button",
    textContent: "Copy link",
    title: "An address that opens this picture, with its settings and typed points",
    hidden: true,
    onclick: () => model.send({ copy: true }),
  });
  el.append(button);

  const open = () => {
    model.send({ link: location.hash.startsWith("#work") ? location.hash : "" });
  };
  const write = (fragment) => {
    document.body.classList.remove("bfif-restoring");
    if (fragment === null) return;
    history.replaceState(history.state, "", `${location.pathname}${location.search}${fragment && "#"}${fragment}`);
  };
  model.on("msg:custom", async ({ fragment, copy }) => {
    if (!isOurs()) return;
    write(fragment);
    if (!copy) return;
    const address = new URL(location.href);
    address.searchParams.delete("token"); // A shared link must not give access to the user's server.
    try {
      await navigator.clipboard.writeText(address.href);
      model.send({ copied: true });
    } catch {
      model.send({ copied: false });
    }
  });

  const listening = new AbortController();
  const attached = new ResizeObserver(() => {
    if (!el.isConnected) return;
    attached.disconnect();
    if (!isOurs()) return;
    button.hidden = false;
    addEventListener("hashchange", open, { signal: listening.signal });
    open();
  });
  attached.observe(el);
  return () => listening.abort();
}

export default { render };
