"""From a click or a link until a lesson's two charts are drawn, in Chromium. Name checkouts to compare them."""

import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.checkouts import checkouts
from benchmarks.common import show, timed
from dpd_core.course.contents import STORED_AS, TITLES
from tests.dashboard import browser as ui

_ROUNDS = 3
_IS_DRAWN = """number => [...document.querySelectorAll(`[data-lesson='${number}'] .js-plotly-plot`)]
  .filter(chart => chart.checkVisibility() && chart.querySelector(".trace")).length === 2"""


def seconds_to_open(tab: Any, number: int, act: Callable[[], Any]) -> float:
    def wait() -> None:
        act()
        tab.wait_for_function(_IS_DRAWN, arg=number, polling=10)

    seconds = timed(wait)[0]
    time.sleep(1)  # A first look at the lesson.
    return seconds


def by_next(tab: Any) -> Iterator[float]:
    for number in list(TITLES)[1:]:
        yield seconds_to_open(tab, number, partial(tab.keyboard.press, "PageDown"))


def openings(browser: Any, url: str, folder: Path) -> Iterator[tuple[str, float]]:
    """Each round is a new visitor, whose browser has nothing cached."""
    tab = ui.new_tab(browser, url, 1280, 720)
    ui.wait_for_previews(tab)
    tab.get_by_test_id("stTopNavSection").filter(has_text="Learn").first.click()
    link = tab.get_by_test_id("stTopNavDropdownLink").filter(has_text="Lessons")
    link.hover()
    yield "From the menu", seconds_to_open(tab, 1, link.click)
    yield from (("Next", seconds) for seconds in by_next(tab))
    with tab.expect_download() as download:
        tab.get_by_role("button", name="Take it home").first.click()
    download.value.save_as(file := folder / "lessons.html")
    tab.context.close()

    tab = ui.new_tab(browser, None, 1280, 720)
    follow_link = partial(tab.goto, f"{url}/learn?lesson=4", wait_until="commit")
    yield "A link, in a new browser", seconds_to_open(tab, 4, follow_link)
    yield "A link, in a browser that has been here", seconds_to_open(tab, 4, follow_link)
    yield "Opening the file", seconds_to_open(tab, 1, partial(tab.goto, file.as_uri(), wait_until="commit"))
    yield from (("Next, in the file", seconds) for seconds in by_next(tab))
    tab.context.close()


def main() -> None:
    rows = []
    for name, launch in checkouts(("eurchf", STORED_AS)).items():
        times = defaultdict(list)
        with launch() as server, ui.chromium() as browser, tempfile.TemporaryDirectory() as folder:
            for _ in range(_ROUNDS):
                for way, seconds in openings(browser, server.url, Path(folder)):
                    times[way].append(seconds)
        rows += [(name, way, f"{np.median(own):.2f}", f"{max(own):.2f}") for way, own in times.items()]
    show(["Checkout", "Way in", "Median (s)", "Worst (s)"], rows)


if __name__ == "__main__":
    main()
