// What every page needs of the browser. It follows `downloads.js` and `inputs.js`.
const SCROLLER = "[data-testid=stMain]";
const CONTENT = "[data-testid=stMainBlockContainer]";

// A tab is empty until the server has drawn it, so the page would shrink and jump up. It is kept as tall as the view.
function holdHeight({ target }) {
  if (!target.closest?.("[role=tab], [data-testid=stTabs] [role=radio]")) return;
  const scroller = document.querySelector(SCROLLER);
  document.querySelector(CONTENT).style.minHeight = `${scroller.scrollTop + scroller.clientHeight}px`;
}

function releaseHeight({ target }) {
  const style = document.querySelector(CONTENT)?.style;
  if (!target.matches?.(SCROLLER) || !style?.minHeight) return;
  style.minHeight = `${Math.min(parseFloat(style.minHeight), target.scrollTop + target.clientHeight)}px`;
}

export default function ({ setTriggerValue }) {
  const end = new AbortController();
  const options = { capture: true, signal: end.signal };
  watchDownloads(end.signal);
  watchInputs(() => setTriggerValue("reconnect", true), end.signal);
  for (const kind of ["pointerdown", "keydown"]) document.addEventListener(kind, holdHeight, options);
  document.addEventListener("scroll", releaseHeight, options);
  return () => end.abort();
}
