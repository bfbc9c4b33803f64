"""`dpd fit FILE` as a whole process, against a script that reads the same file and fits it with `arch`."""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import dpd_core as dpd
from benchmarks.common import show, timed

REPEATS = 5
ARCH = """
import sys, pandas
from arch import arch_model
returns = pandas.read_csv(sys.argv[1], index_col=0, parse_dates=True).iloc[:, 0]
print(arch_model(returns, mean="Zero").fit(disp="off").params)
"""


def cost(arguments: list[str], folder: str) -> tuple[float, float]:
    """Seconds on the clock, and of the processor."""
    caches = {"DPD_CACHE_DIR": folder, "PYTENSOR_FLAGS": f"base_compiledir={folder}/pytensor"}
    before, command = os.times(), [sys.executable, *arguments]
    seconds = timed(lambda: subprocess.run(command, env=os.environ | caches, check=True, capture_output=True))[0]
    return seconds, sum(os.times()[2:4]) - sum(before[2:4])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = str(Path(folder) / "returns.csv")
        dpd.load_sample("sp500").returns.rename("Return (%)").to_csv(file)
        fit = ["-m", "dpd_core", "fit", file]
        ways = {
            "`arch` script": ["-c", ARCH, file],
            "`dpd fit`": fit,
            "`dpd fit --engine importance`": [*fit, "--engine", "importance"],
        }
        first = cost(fit, folder)
        rounds = [[cost(arguments, folder) for arguments in ways.values()] for _ in range(REPEATS)]
    costs = {
        name: tuple(map(statistics.median, zip(*runs, strict=True)))
        for name, runs in zip(ways, zip(*rounds, strict=True), strict=True)
    } | {"`dpd fit`, every cache empty": first}
    base = costs["`arch` script"]
    show(
        ["Process", "Seconds", "Against `arch`", "CPU seconds", "Against `arch`"],
        [
            (name, f"{clock:.2f}", f"{clock / base[0]:.2f}×", f"{cpu:.2f}", f"{cpu / base[1]:.2f}×")
            for name, (clock, cpu) in costs.items()
        ],
    )


if __name__ == "__main__":
    main()
