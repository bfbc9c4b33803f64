// Sees that what the visitor typed or clicked reaches the server once, and in order.
const BUTTON = "[data-testid=stButton] button";
const DOWNLOAD = "[data-testid=stDownloadButton] button";
const LINK = "a[data-testid^=stTopNav], a[data-testid=stPageLink-NavLink], a[data-testid=stSidebarNavLink]";
const DATE = "[data-testid=stDateInput]";
const FIELD = `input:not([type=range], [type=file]), textarea, ${DATE}, [data-testid=stDataFrame]`;
const RUNNING = "[data-test-script-state=running], [data-test-script-state=rerunRequested]";
const WORKING = `${RUNNING}, [data-testid=stProgress]`;
const CALM_MS = 500; // Longer than any field waits before it sends.
const STEP_MS = 50;

let wasOnButton = false;

// After a button, the second of a double click would land on whatever the first has brought to that place.
function dropSecondClick(event) {
  if (event.detail < 2) {
    wasOnButton = Boolean(event.target.closest?.(BUTTON));
  } else if (wasOnButton) {
    event.preventDefault();
    event.stopImmediatePropagation();
  }
}

// A typed date is sent only by a press outside its field.
function sendDateOnEnter({ key, target }) {
  if (key !== "Enter" || !target.matches?.(`${DATE} [role=spinbutton]`)) return;
  document.body.dispatchEvent(new PointerEvent("pointerdown", { bubbles: true }));
}

async function untilCalm() {
  for (let calm = 0; calm < CALM_MS; calm = document.querySelector(RUNNING) ? 0 : calm + STEP_MS) {
    await new Promise((resume) => setTimeout(resume, STEP_MS));
  }
}

let typedAt = -Infinity;

function noteTyping({ type, target }) {
  if (type === "paste" || target.closest?.(FIELD)) typedAt = performance.now();
}

// A download is of the page as it was last drawn, and a change of page drops what the server has not yet taken.
// So a click on either waits for what was just typed, and is then made again.
async function waitForTyping(event) {
  const control = event.target.closest?.(`${DOWNLOAD}, ${LINK}`);
  if (!control || !event.isTrusted || event.ctrlKey || event.metaKey) return;
  const kind = control.matches(LINK) ? LINK : DOWNLOAD;
  const isFresh = performance.now() - typedAt < CALM_MS;
  if (!isFresh && !(kind === DOWNLOAD && document.querySelector(RUNNING))) return;
  event.preventDefault();
  event.stopPropagation();
  const keyOf = (one) => one.closest("[class*=st-key-]")?.className.match(/st-key-\S+/)[0];
  const key = keyOf(control);
  const path = location.pathname;
  const isSame = (one) => one.textContent === control.textContent && keyOf(one) === key;
  const find = () => [...document.querySelectorAll(kind)].find(isSame);
  // A button is away while its figures are computed.
  do await untilCalm();
  while (!find() && path === location.pathname && document.querySelector(WORKING));
  if (path === location.pathname) find()?.click();
}

// After a restart the server knows nothing of this page, and would ignore the next thing done on it.
function watchConnection(redraw, signal) {
  const app = document.querySelector("[data-test-connection-state]");
  const observer = new MutationObserver(() => app.dataset.testConnectionState === "CONNECTED" && redraw());
  if (app) observer.observe(app, { attributeFilter: ["data-test-connection-state"] });
  signal.addEventListener("abort", () => observer.disconnect());
}

function watchInputs(redraw, signal) {
  const options = { capture: true, signal };
  document.addEventListener("keydown", sendDateOnEnter, options);
  for (const kind of ["input", "keydown", "paste", "focusout"]) document.addEventListener(kind, noteTyping, options);
  for (const listener of [dropSecondClick, waitForTyping]) document.addEventListener("click", listener, options);
  watchConnection(redraw, signal);
}
