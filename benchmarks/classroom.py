"""Twenty tabs with their own data move the slider at once, while another runs a long study."""

import time

import numpy as np
import psutil

import dpd_core as dpd
from benchmarks.common import show
from benchmarks.tabs import click_gamma, compare_tab, track_of, wait_until, warm_dashboard
from dpd_core.ui.session.state import BASEL_PERIODS
from tests.dashboard import browser as ui

TABS, GAMMAS, ROUND_SECONDS = 20, (0.45, 0.95, 0.7), 20


def main() -> None:
    series = [
        dpd.simulate((0.2 * (1 + number), 0.1, 0.8), 1100 + 10 * number, seed=number)["return"]
        for number in range(TABS)
    ]
    with warm_dashboard() as (server, browser):
        tabs = [compare_tab(browser, server.url, returns) for returns in series]
        tracks = [track_of(tab) for tab in tabs]
        for tab in tabs:
            tab.evaluate("window.watchEvery = 50")
        student = ui.new_tab(browser, f"{server.url}/simulation?replications=1000&n=2000")
        ui.settle(student)
        student.get_by_role("tab", name="Monte Carlo study").click()
        student.get_by_role("button", name="Run the study").click()
        ui.wait_for_answer(student, "paths the lowest error")

        rows, process = [], psutil.Process(server.pid)
        for name, gammas, pause in (
            (f"Spread over {ROUND_SECONDS} s", GAMMAS[:2], ROUND_SECONDS / TABS),
            ("All at once", GAMMAS[2:], 0),
        ):
            moves, started, spent = [], time.perf_counter(), sum(process.cpu_times()[:2])
            for gamma in gammas:
                for tab, track in zip(tabs, tracks, strict=True):
                    due = time.perf_counter() + pause
                    click_gamma(tab, track, gamma)
                    time.sleep(max(0, due - time.perf_counter()))
                for tab, returns in zip(tabs, series, strict=True):
                    moves.append(wait_until(tab, "exact"))
                    # Every series has its own length, so a sentence about another's would show.
                    assert f"of {len(returns) - BASEL_PERIODS:,} returns" in moves[-1]["answer"]
                    assert tab.get_by_test_id("stAlertContentError").count() == 0
            cores = (sum(process.cpu_times()[:2]) - spent) / (time.perf_counter() - started)
            waits = np.percentile([(move["chart"], move["exact"]) for move in moves], (50, 95), axis=0).T / 1000
            rows.append((name, len(moves), *(f"{median:.1f} ({high:.1f})" for median, high in waits), f"{cores:.1f}"))
        show(
            [
                "Seconds: median (95th percentile)",
                "Moves",
                "The server's chart",
                "nutpie's result",
                "Cores the server got",
            ],
            rows,
        )
        print(f"The study reached {student.locator(ui.ANSWER).inner_text().split()[1]} paths meanwhile.")
        print(f"Server memory: {process.memory_info().rss / 1e6:,.0f} MB.")
        for tab in (*tabs, student):
            tab.context.close()
        time.sleep(3)
        print(f"Processor use 3 s after the tabs close, with the study unfinished: {process.cpu_percent(2):.0f}%.")


if __name__ == "__main__":
    main()
