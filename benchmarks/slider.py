"""From the slider to the screen in Chromium, on the BTC training sample. Name checkouts to compare them."""

import numpy as np

from benchmarks.checkouts import Launcher, checkouts
from benchmarks.common import btc, show
from benchmarks.tabs import click_gamma, compare_tab, drag_through, track_of, wait_until, warm_dashboard

SEEDS = range(1, 5)  # A new seed makes every fit new.


def measure(launch: Launcher) -> None:
    moves: dict[str, list[dict]] = {"A new γ": [], "A neighbouring γ, prefetched": [], "A γ seen before": []}
    drags: list[float] = []
    with warm_dashboard(launch) as (server, browser):
        for seed in SEEDS:
            tab = compare_tab(browser, server.url, btc(), f"prior=paper&seed={seed}")
            drags += drag_through(tab, [stop / 20 for stop in range(5, 21)])
            track = track_of(tab)
            for own, gammas in zip(moves.values(), ((0.45, 0.95, 0.7), (0.6, 0.5), (0.2, 0.95)), strict=True):
                for gamma in gammas:
                    tab.wait_for_timeout(2000)
                    click_gamma(tab, track, gamma)
                    own.append(wait_until(tab, "exact"))
            tab.context.close()
    print(
        f"During a drag, the preview is painted in {np.median(drags):.0f} ms (worst {max(drags):.0f}). After release:"
    )
    rows = []
    for name, own in moves.items():
        seconds = np.array([(move["chart"], move["exact"]) for move in own]) / 1000
        rows.append((name, *(f"{np.median(column):.2f} ({column.max():.2f})" for column in seconds.T)))
    show(["Seconds: median (worst)", "The server's chart", "nutpie's result"], rows)


def main() -> None:
    for name, launch in checkouts().items():
        print(f"Checkout {name}")
        measure(launch)


if __name__ == "__main__":
    main()
