// Plays a lesson as `course/frames.py` packs it, on the page and in the file alike. It follows `frames.js`.
const leftAt = new Map(); // Each control's stop, for when the student comes back to its lesson.

function stopNearest({ values }, value) {
  const gaps = values.map((one) => Math.abs(one - value));
  return gaps.indexOf(Math.min(...gaps));
}

function frameOf({ number, controls, frames, pool }) {
  const packed = frames[controls.reduce((index, { values, at }) => index * values.length + at, 0)];
  const own = (entries) => Object.fromEntries(entries.map(([key, part]) => [`${number}-${key}`, part]));
  const moves = (axis) => ({ ...axis, moves: pool[axis.moves] });
  const trace = (at) => ({ ...pool[at], x: moves(pool[at].x), y: moves(pool[at].y) });
  return {
    texts: own(Object.entries(packed.texts)),
    traces: own(Object.entries(packed.traces).map(([panel, numbers]) => [panel, numbers.map(trace)])),
    ranges: own(Object.entries(packed.ranges)),
  };
}

function showControl(row, { words, at }) {
  const slider = row.querySelector("[type=range]");
  if (slider) Object.assign(slider, { value: at, ariaValueText: words[at] });
  for (const radio of row.querySelectorAll("[type=radio]")) radio.checked = Number(radio.value) === at;
  row.querySelector("output")?.replaceChildren(words[at]);
}

// "1,368" is a thousand to some and 1.368 to others, so either reading may be the right one.
function verdictOn(typed, { answer, tolerance }) {
  const digits = typed.replaceAll(/[\s'%]/g, "").replace("−", "-");
  const readings = [digits.replace(",", "."), digits.replaceAll(",", ""), digits.replace(/\.(?=\d{3}$)/, "")];
  const misses = readings.map((text) => parseFloat(text) - answer).sort((a, b) => Math.abs(a) - Math.abs(b));
  if (Number.isNaN(misses[0])) return "Type a number.";
  if (Math.abs(misses[0]) <= tolerance) return "Right.";
  return misses[0] > 0 ? "Too high." : "Too low.";
}

// Plotly's own resizing waits for a timer, which printing does not.
function fitCharts(place, lesson) {
  if (!window.Plotly) return;
  const frame = frameOf(lesson);
  for (const [name, { config, ...figure }] of Object.entries(lesson.charts)) {
    const panel = `${lesson.number}-${name}`;
    const room = place.querySelector(`.st-key-chart-${panel}`);
    const chart = room.firstElementChild;
    const { clientWidth: width, clientHeight: height } = room;
    if (!width || (chart.layout?.width === width && chart.layout?.height === height)) continue;
    const { data, layout } = withFrame(structuredClone(figure), frame, panel);
    const font = { family: getComputedStyle(room).fontFamily };
    Plotly.react(chart, data, { ...layout, width, height, font }, config);
  }
}

// `onGamma` hears where γ's slider is let go.
function mountLesson(place, lesson, onGamma) {
  place.innerHTML = lesson.html;
  const rowOf = (control) => place.querySelector(`[data-control=${control.name}]`);
  const keyOf = (control) => `${lesson.number}-${control.name}`;

  function follow(control, at) {
    control.at = at;
    leftAt.set(keyOf(control), at);
    showControl(rowOf(control), control);
    preview(frameOf(lesson));
  }

  for (const control of lesson.controls) {
    const row = rowOf(control);
    control.at = leftAt.get(keyOf(control)) ?? control.at;
    showControl(row, control);
    row.oninput = ({ target }) => follow(control, Number(target.value));
    row.onchange = () => {
      adopt(frameOf(lesson));
      if (control.name === "gamma") onGamma(control.values[control.at]);
    };
    row.querySelector("button")?.addEventListener("click", () => {
      follow(control, (control.at + 1) % control.values.length);
      adopt(frameOf(lesson));
    });
  }

  const form = place.querySelector("form");
  form.oninput = () => form.querySelector("output").replaceChildren();
  form.onsubmit = (event) => {
    event.preventDefault();
    form.querySelector("output").value = verdictOn(form.querySelector("input").value, lesson.exercise);
  };

  const fit = () => fitCharts(place, lesson);
  const resizing = new ResizeObserver(fit);
  resizing.observe(place.querySelector(".dpd-charts"));
  return {
    fit,
    show(gamma) {
      const control = lesson.controls.find(({ name }) => name === "gamma");
      if (control) follow(control, stopNearest(control, gamma));
      preview(frameOf(lesson));
      adopt(frameOf(lesson));
      fit();
    },
    close() {
      resizing.disconnect();
      for (const chart of place.querySelectorAll(".js-plotly-plot")) Plotly.purge(chart);
      place.replaceChildren();
    },
  };
}

// The arrows belong to a control that has the focus. A presenter's clicker sends the page keys.
function turnByKeys(turn, signal) {
  const ways = { ArrowLeft: -1, ArrowRight: 1, PageUp: -1, PageDown: 1 };
  const listen = (event) => {
    const isTaken = event.key.startsWith("Arrow") && event.target.closest("input, [role=radio], [role=menu]");
    if (!ways[event.key] || isTaken || event.altKey || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    turn(ways[event.key]);
  };
  document.addEventListener("keydown", listen, { capture: true, signal });
}
