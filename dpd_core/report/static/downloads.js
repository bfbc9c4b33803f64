// A chart downloads whole, as a large PNG or as SVG. Plotly's own button would save it as it stands on the page, where
// its title and legend are often the page's text, and it has no background. `charts/downloads.py` gives the names.
const CAMERA = '.modebar-btn[data-title^="Download"]';
const SIZE = { width: 1100, height: 620 };
const PNG_SCALE = 2.5;

function wholeFigure(chart) {
  const layout = structuredClone(chart.layout);
  for (const note of layout.annotations ?? []) note.visible = true;
  // On white, whatever the page's theme, as slides and papers are.
  return {
    data: structuredClone(chart.data),
    layout: {
      ...layout,
      ...SIZE,
      template: {},
      font: { size: 14, color: "#1D2430" },
      paper_bgcolor: "white",
      plot_bgcolor: "white",
      margin: { l: 80, r: 30, t: 110, b: 60 },
      title: { text: layout.meta.heading, x: 0.02, y: 0.97, font: { size: 19 } },
      showlegend: true,
      legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", font: { size: 14 } },
    },
  };
}

async function save(chart, format) {
  const href = await Plotly.toImage(wholeFigure(chart), { ...SIZE, format, scale: format === "png" ? PNG_SCALE : 1 });
  Object.assign(document.createElement("a"), { href, download: `${chart.layout.meta.file}.${format}` }).click();
}

// Where the page has no `Plotly` of its own, plotly's button stays as it is.
const canSave = (chart) => Boolean(window.Plotly && chart?.layout?.meta?.file);

function offerSvg({ target }) {
  const chart = target.closest?.(".js-plotly-plot");
  const camera = chart?.querySelector(CAMERA);
  if (!camera || !canSave(chart) || chart.querySelector("[data-format]")) return;
  const button = Object.assign(camera.cloneNode(), { textContent: "SVG", ariaLabel: "Download as SVG" });
  Object.assign(button.dataset, { title: "Download as SVG", format: "svg" });
  Object.assign(button.style, { width: "auto", color: "inherit", font: "600 12px/1 sans-serif", verticalAlign: "top" });
  camera.after(button);
}

function takeOver(event) {
  const button = event.target.closest?.(CAMERA);
  const chart = button?.closest(".js-plotly-plot");
  if (!canSave(chart)) return;
  event.stopPropagation();
  save(chart, button.dataset.format ?? "png");
}

function watchDownloads(signal) {
  for (const kind of ["pointerover", "focusin"]) document.addEventListener(kind, offerSvg, { signal });
  document.addEventListener("click", takeOver, { capture: true, signal });
}
