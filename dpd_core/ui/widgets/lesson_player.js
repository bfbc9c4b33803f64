// Plays the lesson that the server sends. It follows `lesson.js`.
const POLL_MS = 20;

let component, place, playing, shown, ending;

async function play({ number, packed, gamma }) {
  const wanted = packed && number;
  if (wanted === shown) return;
  shown = wanted;
  const lesson = packed && (await openFrames(fromBase64(packed)));
  if (wanted !== shown) return;
  playing?.close();
  playing = lesson && mountLesson(place, lesson, (to) => component.setStateValue("gamma", to));
  playing?.show(gamma);
  while (!window.Plotly && wanted === shown) await new Promise((resume) => setTimeout(resume, POLL_MS));
  playing?.fit();
}

export default function (mounted) {
  component = mounted;
  if (!ending) {
    ending = new AbortController();
    place = mounted.parentElement.appendChild(document.createElement("div"));
    turnByKeys((way) => document.querySelector(`.st-key-lesson-${way < 0 ? "back" : "next"} button`)?.click(), ending.signal);
  }
  play(mounted.data);
  return () => {
    ending?.abort();
    playing?.close();
    place.remove();
    ending = playing = shown = undefined;
  };
}
