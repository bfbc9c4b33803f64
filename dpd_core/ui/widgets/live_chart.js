// Draws previews over the volatility chart while the slider is ahead of it, and offers edits of a clicked day.
// It reads the chart and never changes it. Where it finds no chart, slider or grid, it does nothing.
const CHART = ".st-key-chart-volatility .js-plotly-plot";
const SLIDER = "[class*=st-key-setting-gamma] input[type=range]";
const STATUS = "Preview. Let go for the full fit";

const canvas = Object.assign(document.createElement("canvas"), { className: "dpd-preview" });
const listening = new WeakSet();
let component, observer, grid, checksum, drawn, menu;

function unpack({ step, moves }) {
  let sum = 0;
  return Float64Array.from(moves, (move) => (sum += move) * step);
}

async function receive(bytes) {
  const trailer = bytes?.slice(-8).join(); // A gzip stream ends with its checksum and length.
  if (!trailer || trailer === checksum) return;
  checksum = trailer;
  const parsed = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  if (trailer !== checksum) return;
  grid = parsed;
  update();
}

// Plotly gives dates as text in UTC, cut short after any part.
function position(value) {
  if (typeof value !== "string") return value;
  const [day, time = ""] = value.split(" ");
  return Date.parse(`${day}T${time + "00:00:00".slice(time.length)}Z`);
}

function scale(range, from, to) {
  const [low, high] = range.map(position);
  return (value) => from + ((value - low) / (high - low)) * (to - from);
}

function drawShape(pen, chart, shape) {
  const box = chart.querySelector(`.nsewdrag[data-subplot=x${shape.axis}]`).getBoundingClientRect();
  const across = scale(chart.layout.xaxis.range, box.left, box.right);
  const up = scale(chart.layout[shape.axis.replace("y", "yaxis")].range, box.bottom, box.top);
  const [xs, ys] = [unpack(shape.x).map(across), unpack(shape.y).map(up)];
  pen.save();
  pen.beginPath();
  pen.rect(box.x, box.y, box.width, box.height);
  pen.clip();
  pen.beginPath();
  xs.forEach((x, at) => {
    if (!shape.marker) return pen.lineTo(x, ys[at]);
    pen.moveTo(x, ys[at]);
    pen.arc(x, ys[at], shape.marker.size / 2, 0, 2 * Math.PI);
  });
  const fill = shape.marker?.color ?? shape.fillcolor;
  Object.assign(pen, { fillStyle: fill, strokeStyle: shape.line.color, lineWidth: shape.line.width, lineJoin: "bevel" });
  fill ? pen.fill() : pen.stroke();
  pen.restore();
}

function drawLegend(pen, chart, name) {
  const entry = [...chart.querySelectorAll(".legend .legendtext")].at(-1);
  const [box, style] = [entry.getBoundingClientRect(), getComputedStyle(entry)];
  Object.assign(pen, { font: `${style.fontSize} ${style.fontFamily}`, fillStyle: style.fill });
  const room = chart.getBoundingClientRect().right - box.left;
  pen.fillText(name, box.left, box.bottom - pen.measureText(name).fontBoundingBoxDescent, room);
}

function label(key, text) {
  const element = document.querySelector(`.st-key-${key}`);
  if (!element) return;
  // A shorter text must not pull the slider from under the pointer.
  element.style.minHeight = text ? `${element.getBoundingClientRect().height}px` : "";
  text ? element.setAttribute("data-preview", text) : element.removeAttribute("data-preview");
}

function draw(chart, frame) {
  chart.querySelector(".svg-container").append(canvas);
  const [box, pen] = [canvas.getBoundingClientRect(), canvas.getContext("2d")];
  [canvas.width, canvas.height] = [box.width * devicePixelRatio, box.height * devicePixelRatio];
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.translate(-box.x, -box.y);
  for (const shape of frame.shapes) drawShape(pen, chart, shape);
  const name = frame.shapes[0].name;
  drawLegend(pen, chart, name);
  Object.assign(canvas, { role: "img", ariaLabel: name });
  label("answer", frame.sentence);
}

function clear() {
  drawn = null;
  canvas.remove();
  label("answer");
  label("status");
}

const sliderGamma = () => document.querySelector(SLIDER)?.valueAsNumber;

// The grid's nearest frame, unless the chart itself is as near to the slider.
function wantedFrame(chart) {
  const [meta, gamma] = [chart?.layout?.meta, sliderGamma()];
  if (!grid || meta?.grid !== grid.name || gamma === undefined) return null;
  const gap = (one) => Math.abs(one.gamma - gamma);
  const nearest = grid.frames.reduce((best, frame) => (gap(frame) < gap(best) - 1e-9 ? frame : best), meta);
  return nearest === meta ? null : nearest;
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

function update() {
  try {
    const chart = document.querySelector(CHART);
    if (chart?.on && !listening.has(chart)) {
      listening.add(chart);
      // After the click has ended, or it would dismiss the menu that it opened.
      chart.on("plotly_click", (click) => setTimeout(() => component && offerEdits(chart, click)));
      chart.on("plotly_doubleclick", () => setTimeout(() => menu?.remove()));
      chart.on("plotly_afterplot", () => ((drawn &&= "outdated"), update()));
    }
    chart?.toggleAttribute("data-follows", Boolean(grid) && chart.layout?.meta?.grid === grid.name);
    const frame = observer && wantedFrame(chart);
    if (!frame) return drawn && clear();
    // Once the server has heard of this γ, its own status says more: progress, or an error.
    label("status", sliderGamma() !== chart.layout.meta.asked && STATUS);
    if (frame === drawn && chart.contains(canvas)) return;
    drawn = frame;
    draw(chart, frame);
  } catch (error) {
    grid = null;
    clear();
    console.warn("The chart will follow the slider only when it is let go.", error);
  }
}

export default function (mounted) {
  component = mounted;
  if (!observer) {
    observer = new MutationObserver(update);
    observer.observe(document.body, { subtree: true, childList: true, attributeFilter: ["aria-valuetext"] });
  }
  receive(mounted.data).catch(console.warn);
  update();
  return () => {
    observer?.disconnect();
    observer = component = null;
    menu?.remove();
    clear();
  };
}
