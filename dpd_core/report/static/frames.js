// Shows one frame, which is what a slider's stop changes: in the comparison's four panels, or in a lesson's.
// Plotly takes tens of milliseconds to redraw a chart, so during a drag the traces that move are painted over it.
const DENSE = 600; // Points.
const DASHES = { dash: [9, 9], dot: [3, 3] }; // As plotly draws them.
const canvases = new Map(); // By panel.
const standIns = new Map(); // By the key of the text's place.

const chartOf = (panel) => document.querySelector(`.st-key-chart-${panel} .js-plotly-plot`);
const isMoving = (trace) => trace?.meta === "moving";

function unpack({ step, moves, log }) {
  let sum = 0;
  return Float64Array.from(moves, (move) => {
    if (move === null) return NaN;
    sum += move;
    return log ? 10 ** (sum * step) : sum * step;
  });
}

async function openFrames(bytes) {
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const fromBase64 = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));

function tracesOf(frame, panel) {
  return frame.traces[panel].map((trace) => ({ ...trace, x: unpack(trace.x), y: unpack(trace.y) }));
}

// Of those that are as near, the first.
function nearest(frames, gamma) {
  const gap = (frame) => Math.abs(frame.gamma - gamma);
  return frames.reduce((best, frame) => (gap(frame) < gap(best) - 1e-9 ? frame : best));
}

// Plotly gives dates as text in UTC, cut short after any part.
function position(value) {
  if (typeof value !== "string") return value;
  const [day, time = ""] = value.split(" ");
  return Date.parse(`${day}T${time + "00:00:00".slice(time.length)}Z`);
}

function scale(axis, from, to) {
  const [low, high] = axis.range.map(position);
  const onAxis = axis.type === "log" ? Math.log10 : Number;
  return (value) => from + ((onAxis(value) - low) / (high - low)) * (to - from);
}

// Without a GPU, a jagged outline of thousands of points is slow to fill. A bar for each column of pixels looks the same.
function fillColumns(pen, xs, ys) {
  const columns = new Map();
  for (let at = 1; at < xs.length; at++) {
    const [from, to] = [Math.round(xs[at - 1]), Math.round(xs[at])];
    for (let x = Math.min(from, to); x <= Math.max(from, to); x++) {
      const y = from === to ? ys[at] : ys[at - 1] + ((ys[at] - ys[at - 1]) * (x - from)) / (to - from);
      const [top, bottom] = columns.get(x) ?? [y, y];
      columns.set(x, [Math.min(top, y), Math.max(bottom, y)]);
    }
  }
  for (const [x, [top, bottom]] of columns) pen.fillRect(x, top, 1, bottom - top);
}

function paintShape(pen, trace, xs, ys) {
  const { marker, fillcolor, line } = trace;
  const isDense = xs.length > DENSE;
  pen.fillStyle = marker?.color ?? fillcolor;
  if (fillcolor && isDense) return fillColumns(pen, xs, ys);
  pen.beginPath();
  xs.forEach((x, at) => {
    if (!marker) return Number.isNaN(ys[at - 1]) ? pen.moveTo(x, ys[at]) : pen.lineTo(x, ys[at]);
    pen.moveTo(x, ys[at]);
    pen.arc(x, ys[at], (marker.size[at] ?? marker.size) / 2, 0, 2 * Math.PI);
  });
  if (marker || fillcolor) pen.fill();
  if (marker || !line.width) return;
  // A line of one pixel is drawn several times as quickly.
  Object.assign(pen, { strokeStyle: line.color, lineWidth: isDense ? 1 : line.width, lineJoin: "bevel" });
  pen.setLineDash(DASHES[line.dash] ?? []);
  pen.stroke();
}

function paintTrace(pen, chart, trace) {
  const { xaxis = "x", yaxis = "y" } = trace;
  const box = chart.querySelector(`.nsewdrag[data-subplot=${xaxis}${yaxis}]`).getBoundingClientRect();
  const xs = trace.x.map(scale(chart.layout[xaxis.replace("x", "xaxis")], box.left, box.right));
  const ys = trace.y.map(scale(chart.layout[yaxis.replace("y", "yaxis")], box.bottom, box.top));
  pen.save();
  pen.beginPath();
  pen.rect(box.x, box.y, box.width, box.height);
  pen.clip();
  // Zoomed in, most of a band lies far outside the plot.
  const near = xs.map((x) => Math.min(Math.max(x, box.left - box.width), box.right + box.width));
  paintShape(pen, trace, near, ys);
  pen.restore();
}

function paint(frame, panel) {
  const chart = chartOf(panel);
  if (!chart?.layout) return;
  if (!canvases.has(panel)) canvases.set(panel, document.createElement("canvas"));
  const canvas = Object.assign(canvases.get(panel), { className: "dpd-preview" });
  if (!chart.contains(canvas)) chart.querySelector(".svg-container").append(canvas);
  canvas.dataset.gamma = frame.gamma ?? "";
  for (const drawn of chart.querySelectorAll(".scatterlayer .trace"))
    drawn.classList.toggle("dpd-replaced", isMoving(drawn.__data__[0].trace));
  const box = canvas.getBoundingClientRect();
  canvas.width = box.width * devicePixelRatio;
  canvas.height = box.height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.translate(-box.x, -box.y);
  for (const trace of tracesOf(frame, panel)) paintTrace(pen, chart, trace);
}

// Beside the place's own content, which belongs to whatever drew the page. Without `html`, that shows again.
function standIn(key, html) {
  const place = document.querySelector(`.st-key-${key}`);
  if (!standIns.has(key)) standIns.set(key, Object.assign(document.createElement("div"), { className: "dpd-stand-in" }));
  const element = standIns.get(key);
  if (!html || !place) {
    element.parentElement?.classList.remove("dpd-has-stand-in");
    return element.remove();
  }
  if (element.written !== html) element.innerHTML = element.written = html;
  if (element.parentElement !== place) place.append(element);
  place.classList.add("dpd-has-stand-in");
}

function preview(frame) {
  // Painting reads the layout, so it goes before the texts change it.
  for (const panel in frame.traces) paint(frame, panel);
  for (const key in frame.texts) standIn(key, frame.texts[key]);
}

function removePaint() {
  for (const canvas of canvases.values()) canvas.remove();
  for (const drawn of document.querySelectorAll(".dpd-replaced")) drawn.classList.remove("dpd-replaced");
}

function endPreview() {
  removePaint();
  for (const key of standIns.keys()) standIn(key);
}

// A figure with the frame's traces in place of those that move.
function withFrame({ data, layout }, frame, panel) {
  for (const [axis, range] of Object.entries(frame.ranges[panel] ?? {})) layout[axis].range = [...range];
  const named = new Set();
  const moving = tracesOf(frame, panel).map((trace) => {
    const showlegend = trace.showlegend ?? !named.has(trace.name);
    if (showlegend) named.add(trace.name);
    return { ...trace, showlegend };
  });
  return { data: [...data.filter((trace) => !isMoving(trace)), ...moving], layout };
}

// Where no server redraws the charts: the frame becomes plotly's own, to hover over, zoom into and download.
function adopt(frame) {
  for (const panel in frame.traces) {
    const chart = chartOf(panel);
    if (chart?.layout) Plotly.react(chart, withFrame(chart, frame, panel));
  }
  removePaint();
}
