// Has the four panels follow the slider while it is ahead of the server, offers edits of a clicked day, and takes a
// file that is dropped on the page. It follows `frames.js`. Where it finds no chart, slider or grid, it does nothing.
const SLIDER = "[class*=st-key-setting-gamma] input[type=range]";
const UPLOADER = ".st-key-toolbar input[type=file]";
const STATUS = "Preview, until the full fit arrives";
const SAME_GAMMA = 6e-4; // The slider rounds a link's γ to three decimals.

const listening = new WeakSet();
let component, observer, grid, checksum, drawn, menu;

async function receive(bytes) {
  const trailer = bytes?.slice(-8).join(); // A gzip stream ends with its checksum and length.
  if (!trailer || trailer === checksum) return;
  checksum = trailer;
  const parsed = await openFrames(bytes);
  if (trailer !== checksum) return;
  grid = parsed;
  update();
}

const sliderGamma = () => document.querySelector(SLIDER)?.valueAsNumber;

// The grid's nearest frame, unless the charts themselves are as near to the slider.
function wantedFrame(meta) {
  const gamma = sliderGamma();
  if (!grid || meta?.grid !== grid.name || gamma === undefined) return null;
  const frame = nearest([meta, ...grid.frames], gamma);
  return frame === meta || Math.abs(meta.gamma - gamma) < SAME_GAMMA ? null : frame;
}

function takeFiles(event) {
  const input = document.querySelector(UPLOADER);
  if (!input || !event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  event.stopPropagation();
  if (event.type !== "drop") return;
  input.files = event.dataTransfer.files;
  input.dispatchEvent(new Event("change", { bubbles: true }));
}

function offerEdits(chart, { points: [point], event }) {
  menu?.remove();
  if (event.detail > 1) return; // A double click zooms out.
  const own = (menu = Object.assign(document.createElement("div"), { className: "dpd-menu", popover: "auto" }));
  const day = typeof point.x === "string" ? point.x : `period ${point.x}`;
  own.append(Object.assign(document.createElement("strong"), { textContent: `What if, on ${day}` }));
  for (const [textContent, plant] of [[chart.layout.meta.plant, true], [chart.layout.meta.neutralise, false]]) {
    const onclick = () => {
      // A state, since a rerun can swallow a trigger. The time tells a repeated edit from the last.
      component.setStateValue("edit", { x: point.x, plant, at: Date.now() });
      own.remove();
    };
    own.append(Object.assign(document.createElement("button"), { textContent, onclick }));
  }
  const theme = getComputedStyle(component.parentElement);
  for (const name of ["--st-background-color", "--st-text-color", "--st-font"])
    own.style.setProperty(name, theme.getPropertyValue(name));
  document.body.append(own);
  own.showPopover();
  const { clientX, clientY } = event.changedTouches?.[0] ?? event;
  own.style.left = `${Math.max(4, Math.min(clientX + 10, innerWidth - own.offsetWidth - 4))}px`;
  own.style.top = `${clientY + 10 + own.offsetHeight < innerHeight ? clientY + 10 : clientY - 10 - own.offsetHeight}px`;
}

function listen(chart) {
  if (!chart?.on || listening.has(chart)) return;
  listening.add(chart);
  chart.on("plotly_afterplot", () => {
    drawn &&= "outdated";
    update();
  });
  if (chart !== chartOf("volatility")) return;
  // After the click has ended, or it would dismiss the menu that it opened.
  chart.on("plotly_click", (click) => setTimeout(() => component && offerEdits(chart, click)));
  chart.on("plotly_doubleclick", () => setTimeout(() => menu?.remove()));
}

function clear() {
  drawn = null;
  endPreview();
}

function update() {
  try {
    const charts = [...document.querySelectorAll(".st-key-panels .js-plotly-plot")];
    charts.forEach(listen);
    const metas = charts.map((chart) => chart.layout?.meta).filter(Boolean);
    chartOf("volatility")?.toggleAttribute("data-follows", Boolean(grid) && metas[0]?.grid === grid.name);
    // The server's charts arrive one by one, and the frame stays until the last is there.
    const frame = observer && metas.map(wantedFrame).find(Boolean);
    if (!frame) return drawn && clear();
    if (frame !== drawn) preview((drawn = frame));
    // Once the server has drawn the page for this γ, its own status says more: progress, or an error.
    standIn("status", Math.abs(sliderGamma() - metas[0].asked) > SAME_GAMMA && STATUS);
  } catch (error) {
    grid = null;
    clear();
    console.warn("The charts will follow the slider only when it is let go.", error);
  }
}

export default function (mounted) {
  component = mounted;
  if (!observer) {
    observer = new MutationObserver(update);
    observer.observe(document.body, { subtree: true, childList: true, attributeFilter: ["aria-valuetext"] });
    for (const kind of ["dragover", "drop"]) document.addEventListener(kind, takeFiles, true);
  }
  receive(mounted.data).catch(console.warn);
  update();
  return () => {
    observer?.disconnect();
    for (const kind of ["dragover", "drop"]) document.removeEventListener(kind, takeFiles, true);
    observer = component = null;
    menu?.remove();
    clear();
  };
}
