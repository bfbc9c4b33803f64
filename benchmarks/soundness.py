"""On real series: does the default start agree with `arch`, does the preset converge, and what is warned of?"""

import time
from collections import defaultdict

import numpy as np
from arch import arch_model

import dpd_core as dpd
from benchmarks import panel
from benchmarks.common import show
from dpd_core.data import SAMPLES

WINDOW, STRIDE, LEFT_OFF = 1000, 50, 60


def starts() -> None:
    """The share of rolling windows in which β at γ = 0 is within 0.05 of `arch`'s."""
    rows = []
    for key, name in SAMPLES.items():
        returns, close = dpd.load_sample(key).returns, defaultdict(list)
        for first in range(0, len(returns) - WINDOW + 1, STRIDE):
            window = returns.iloc[first : first + WINDOW]
            theirs = arch_model(window, mean="Zero", rescale=True).fit(disp="off", show_warning=False).params["beta[1]"]
            for start in ("robust", "first"):
                close[start].append(abs(dpd.mdpde(window, 0, start=start).summary["estimate"]["beta"] - theirs) < 0.05)
        rows.append((name, len(close["robust"]), *(f"{np.mean(flags):.1%}" for flags in close.values())))
    show(["Sample", "Windows", "Robust start", "First squared return"], rows)


def fits(series: dict[str, dpd.ReturnsData]) -> None:
    cases = {"EOPE": {"gamma": 0}, "EDPE": {}, "Recommended": {"preset": "recommended"}}
    seconds, converged, warned = defaultdict(list), defaultdict(int), defaultdict(list)
    for label, data in series.items():
        for name, options in cases.items():
            dpd.fit(data.window(None, 200), tune=10, draws=10, **options)  # Compiles.
            started = time.perf_counter()
            fit = dpd.fit(data, **options)
            seconds[name].append(time.perf_counter() - started)
            converged[name] += fit.converged
            for warning in fit.warnings:
                warned[name, warning.code].append(label)
    ratios = {name: np.divide(times, seconds["EDPE"]) for name, times in seconds.items()}
    rows = [(name, converged[name], f"{np.median(cost):.1f} ({cost.max():.1f})") for name, cost in ratios.items()]
    show([f"Of {len(series)} series", "Converged", "Plain fits: median (most)"], rows)
    show(["Fit", "Warning", "Series"], [(*key, ", ".join(labels)) for key, labels in warned.items()])


def choices(series: dict[str, dpd.ReturnsData]) -> None:
    rows = []
    for label, data in series.items():
        whole = dpd.as_history(data)
        picks = [
            dpd.choose_gamma(one, preset="recommended", engine="importance").gamma for one in (whole, whole[:-LEFT_OFF])
        ]
        if picks != [0.2, 0.2]:
            rows.append((label, *picks))
    print(f"γ moves on {sum(row[1] != row[2] for row in rows)} of {len(series)} series.\n")
    show(["Not at the default", "γ", f"With the last {LEFT_OFF} left off"], rows)


if __name__ == "__main__":
    parser = panel.parser(__doc__)
    parser.add_argument("--only", choices=["starts", "fits", "choices"])
    arguments = parser.parse_args()
    if arguments.only in (None, "starts"):
        starts()
    for part in (fits, choices):
        if arguments.only in (None, part.__name__):
            part(panel.load(arguments.folder))
