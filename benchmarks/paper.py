"""Remake our stored versions of the paper's tables, and the page that sets them beside the paper's.

With `--tables`, only the page is written again, from the stored results.
"""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd

import dpd_core as dpd
from benchmarks.common import btc, markdown
from dpd_core.report import paper

PAGE = Path(__file__).resolve().parents[1] / "docs" / "paper.md"
STUDY = "study --paper --seed 1"


def store(name: str, command: str, seed: int, table: pd.DataFrame) -> None:
    rows = ",\n".join(table.to_json(orient="records", lines=True, double_precision=5).splitlines())
    text = f'{{"command": {json.dumps(command)}, "seed": {seed}, "rows": [\n{rows}\n]}}\n'
    (paper.STORED / f"our_{name}.json").write_text(text, encoding="utf-8")


def store_simulation() -> None:
    output = subprocess.check_output([sys.executable, "-m", "dpd_core", *STUDY.split(), "--json"])
    store("simulation", f"dpd {STUDY}", 1, pd.DataFrame(json.loads(output)["rows"]))


def store_btc() -> None:
    runs = [paper.btc_table(dpd.backtest(btc(), test_size=122, prior="paper", seed=seed)) for seed in range(10)]
    errors = pd.concat(runs).groupby("gamma").std().add_suffix("_se")
    store("btc", 'dpd.backtest(btc, test_size=122, prior="paper", seed=0)', 0, runs[0].join(errors, on="gamma"))


def table(frame: pd.DataFrame) -> str:
    flat = frame.reset_index()
    return markdown(flat.columns, flat.astype(str).replace(r"\*", r"\*", regex=True).to_numpy())


def page() -> str:
    simulation, bitcoin = paper.stored("simulation"), paper.stored("btc")
    ours, cells = simulation.table, paper.simulation_cells(simulation.table)
    apart = cells[cells["z"].abs() > paper.AGREEMENT].sort_values(["contamination", "theta", "n", "gamma"])
    finding = paper.main_finding(ours)
    wins = finding.pop("wins")
    designs = "\n".join(
        f"### θ = ({theta}), {'1% contamination' if contamination else 'clean'}\n\n{table(paper.side_by_side(own))}"
        for (contamination, theta), own in cells.groupby(["contamination", "theta"], sort=False)
    )
    return f"""# The paper, side by side

Lee and Song, "Robust Bayesian estimation in conditionally heteroscedastic time series models"
(arXiv 2602.06360), beside our results. `python -m benchmarks paper` remakes ours and writes this page.
The dashboard, under Learn, shows the same tables and can recompute them.

## Simulations

Ours come from `{simulation.command}`: {paper.REPLICATIONS} replications and
{ours["replications"].sum():,} fits, of which {ours["nutpie_fits"].sum()} fell back from importance sampling to nutpie.

**The main finding.** Under contamination, γ = 0.2 has a lower total scaled RMSE than the Gaussian and both
Student-t EOPEs in {wins.sum()} of {len(wins)} designs:

{table(finding.rename(columns={"EDPE": "EDPE, γ = 0.2"}).map("{:.3f}".format))}
**Agreement.** {len(cells) - len(apart)} of the {len(cells)} published figures lie within three standard
errors of the difference from ours. The paper gives no Monte Carlo errors, so its own are taken to equal ours.
The estimators of one design share their paths, so its cells miss together. The other {len(apart)} are:

{table(apart.set_index("theta").round({"ours": 3, "se": 3, "z": 1}))}
{paper.SIMULATION_DIFFERENCES}
Each cell below is the paper's figure / ours ± our Monte Carlo error. A star marks those listed above.

{designs}
## BTC-USD

Ours come from `{bitcoin.command}` on Yahoo's closes from 2021-08-31 to 2024-12-31.
Each cell is the paper's figure / ours ± the standard deviation over ten seeds.

{table(paper.btc_side_by_side(bitcoin.table))}
{paper.BTC_DIFFERENCES}"""


if __name__ == "__main__":
    if "--tables" not in sys.argv:
        store_simulation()
        store_btc()
    PAGE.write_text(page(), encoding="utf-8")
    print(f"Wrote docs/{PAGE.name}.")
