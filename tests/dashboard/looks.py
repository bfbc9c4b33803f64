"""Whether what a tab shows can be read."""

# Each visible text with its contrast by WCAG's formula, once all that is translucent has been blended.
_CONTRASTS = """() => {
  const pen = new OffscreenCanvas(1, 1).getContext("2d", {willReadFrequently: true});
  const paint = (colour, opacity = 1) => {
    Object.assign(pen, {fillStyle: colour, globalAlpha: opacity});
    pen.fillRect(0, 0, 1, 1);
  };
  const luminance = () => [0.2126, 0.7152, 0.0722].reduce((sum, weight, at) => {
    const value = pen.getImageData(0, 0, 1, 1).data[at] / 255;
    return sum + weight * (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4);
  }, 0);
  const found = [], texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const element = texts.currentNode.parentElement, text = texts.currentNode.data.trim();
    const isShown = element.checkVisibility({opacityProperty: true, visibilityProperty: true});
    if (!text || !isShown || element.closest("[aria-hidden=true]:not(label *), canvas, .dpd-unseen")) continue;
    const chain = [];
    for (let one = element; one; one = one.parentElement) chain.unshift(one);
    // A slider's value belongs to its thumb, but stands above it.
    const isBehind = one => one.getBoundingClientRect().top <= element.getBoundingClientRect().top + 2
      || !element.closest("[data-testid=stSliderThumbValue]");
    paint("white");
    for (const one of chain.filter(isBehind)) paint(getComputedStyle(one).backgroundColor);
    const behind = luminance(), own = getComputedStyle(element);
    const opacity = chain.reduce((all, one) => all * getComputedStyle(one).opacity, 1);
    element instanceof SVGElement ? paint(own.fill, opacity * own.fillOpacity) : paint(own.color, opacity);
    const [darker, lighter] = [behind, luminance()].sort((a, b) => a - b);
    found.push([text.slice(0, 40), (lighter + 0.05) / (darker + 0.05)]);
  }
  return found;
}"""
_OVERPRINTED = """() => [...document.querySelectorAll(".js-plotly-plot")].flatMap(chart => {
  const labels = [...chart.querySelectorAll("text")].filter(one => one.textContent && one.checkVisibility())
    .map(one => [one.textContent, one.getBoundingClientRect()]);
  const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 4;
  return labels.flatMap(([text, box], at) =>
    labels.slice(at + 1).filter(([, other]) => overlap(box, other)).map(([other]) => [text, other]));
})"""


def faint(tab):
    contrasts = tab.evaluate(_CONTRASTS)
    assert len(contrasts) > 30
    return [(text, round(ratio, 2)) for text, ratio in contrasts if ratio < 4.5]


def overprinted(tab):
    return tab.evaluate(_OVERPRINTED)


def spill(element):
    """By how many pixels its content is too wide, and too tall."""
    return element.evaluate("one => [one.scrollWidth - one.clientWidth, one.scrollHeight - one.clientHeight]")
