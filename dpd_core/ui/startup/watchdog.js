// Says why, when Streamlit's page has loaded but never connects. A POST carries the Origin that the WebSocket does.
(() => {
  const PATIENCE_SECONDS = 6;
  const note = Object.assign(document.createElement("p"), { role: "alert" });
  note.style.cssText =
    "position:fixed;z-index:2147483647;inset:1rem 1rem auto;max-width:44rem;margin:auto;padding:1rem 1.25rem;" +
    "border-radius:.5rem;background:#FFF4D6;color:#1D2430;font:1rem/1.5 sans-serif;overflow-wrap:anywhere";
  let waited = 0;
  const timer = setInterval(async () => {
    const state = () => document.querySelector("[data-test-connection-state]")?.dataset.testConnectionState;
    if (state() === "CONNECTED") {
      clearInterval(timer);
      note.remove();
    } else if (state() && ++waited === PATIENCE_SECONDS) {
      const reply = await fetch("_dpd/why", { method: "POST" });
      if (![200, 403].includes(reply.status)) return;
      note.textContent = await reply.text();
      if (state() !== "CONNECTED") document.body.append(note);
    }
  }, 1000);
})();
