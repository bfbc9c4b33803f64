// Turns the pages of the course's own file, and prints them. It follows `lesson.js`.
const sections = [...document.querySelectorAll("main > section")];
const packed = JSON.parse(document.querySelector("#lessons").textContent);
const lessons = await Promise.all(packed.map((text) => openFrames(fromBase64(text))));
const opening = lessons.flatMap(({ controls }) => controls).find(({ name }) => name === "gamma");
let gamma = opening.values[opening.at];
let current = 0;
let folded = [];
const players = lessons.map((lesson, at) => mountLesson(sections[at].lastElementChild, lesson, (to) => (gamma = to)));

function openAddressed() {
  const links = [...document.querySelectorAll("nav a")];
  current = Math.max(0, links.findIndex((link) => link.hash === location.hash));
  sections.forEach((section, at) => section.classList.toggle("open", at === current));
  links.forEach((link, at) => (link.ariaCurrent = at === current));
  for (const button of document.querySelectorAll("[data-way]"))
    button.disabled = !sections[current + Number(button.dataset.way)];
  players[current].show(gamma);
}

function turn(way) {
  if (!sections[current + way]) return;
  location.hash = `lesson-${current + way + 1}`;
  openAddressed(); // At once, so that a second key counts from here.
}

// Paper cannot be unfolded, or turned by a key.
function layOutForPrint(isPrinting) {
  if (isPrinting === document.documentElement.classList.contains("printing")) return;
  document.documentElement.classList.toggle("printing", isPrinting);
  if (isPrinting) folded = [...document.querySelectorAll("details:not([open])")];
  for (const details of folded) details.open = isPrinting;
  for (const player of isPrinting ? players : [players[current]]) player.show(gamma);
}

for (const button of document.querySelectorAll("[data-way]")) button.onclick = () => turn(Number(button.dataset.way));
turnByKeys(turn);
watchDownloads();
addEventListener("hashchange", openAddressed);
addEventListener("beforeprint", () => layOutForPrint(true));
addEventListener("afterprint", () => layOutForPrint(false));
matchMedia("print").onchange = ({ matches }) => layOutForPrint(matches);
openAddressed();
