"""A program written against release d2567b4, with what it added. `record_third.py` ran it there: never edit a call."""

from pathlib import Path

import numpy as np
import pandas as pd

import dpd_core as dpd
from tests.promises import second_program

STORED = Path(__file__).parent / "released_d2567b4"

QUICK = second_program.QUICK
WILD_DAY = "2020-10-07"
_ADDED = {
    "ReturnsData": "account units settled",
    "Portfolio": "parts missing currencies currency",
    "History": "realized units settled planned",
    "Fit": "regimes settled",
    "PointEstimate": "regimes settled converged",
    "Backtest": "settled units",
    "Contributions": "correlations",
    "Positions": "kind sizes cash weights currencies base capital rows notes warnings name",
    "Stress": "worst moves move money table warnings",
}
ATTRIBUTES = {
    kind: f"{second_program.ATTRIBUTES.get(kind, '')} {_ADDED.get(kind, '')}"
    for kind in second_program.ATTRIBUTES | _ADDED
}
METHODS = (*second_program.METHODS, "ReturnsData.settle", "ReturnsData.to_dict")
_RECOMMENDED = "--preset recommended --engine importance"
COMMANDS = {
    "inspect": "inspect A.csv",
    "fit": "fit A.csv --model switching --engine importance --gamma 0 --regimes regimes.csv",
    "forecast": f"forecast A.csv {_RECOMMENDED} --no-calendar --settle {WILD_DAY}=print --horizon 2",
    "backtest": "backtest A.csv --engine importance --gammas 0.2 --test-size 20 --regressors Volume --known-ahead",
    "report": f"report A.csv {_RECOMMENDED} --gammas 0.2 --test-size 20 --horizon 3 -o report.html",
    "screen": f"screen A.csv B.csv --workers 1 --settle A@{WILD_DAY}=real",
    "portfolio": "portfolio A.csv B.csv --positions positions.csv --base EUR --currencies A=EUR,B=USD --stress "
    "--shocks A=-10 -o portfolio.html",
}


def write_prices(folder):
    """The second release's two assets, and a list that holds them."""
    (folder / "positions.csv").write_text("Symbol,Market value\nA,7000\nB,2000\nCash,1000\n")
    return second_program.write_prices(folder)


def results(folder):
    write_prices(folder)
    book = second_program.read_book(folder)
    data = book["A"]
    settled = data.settle({WILD_DAY: "print"})
    morning = dpd.fit(data.window(None, WILD_DAY), preset="recommended", **QUICK)
    planned = dpd.as_history(data, ["Volume"], known_ahead=True)
    with_volume = dpd.mdpde(planned, 0.2, calendar=True)
    bars = pd.read_csv(folder / "B.csv", index_col="Date")
    positions = dpd.read_positions(folder / "positions.csv")
    held = dpd.portfolio(book, positions, currencies={"A": "EUR", "B": "USD"}, base="EUR")
    shocked = dpd.stress(held, shocks={"A": -10}, gamma=0.2, worst=2)
    return {
        "settle": settled,
        "as_history": planned,
        "differences": dpd.read_returns(folder / "B.csv", kind="differences"),
        "realized": dpd.as_history(dpd.read_returns(bars.assign(RV=np.linspace(0.5, 1.5, len(bars))), realized="RV")),
        "fit": dpd.fit(settled, preset="recommended", calendar=False, **QUICK),
        "switching": dpd.mdpde(data, 0, model="switching"),
        "in-mean": dpd.mdpde(data, mean="in-mean"),
        "an open question": dpd.forecast(morning),
        "its attrs": dpd.forecast(morning).attrs,
        "known regressors": dpd.forecast(with_volume, 2, regressors=[150, 150]),
        "backtest": dpd.backtest(settled, [0.2], 20, **QUICK),
        "screen": dpd.screen(book),
        "read_positions": positions,
        "portfolio": held,
        "contributions": dpd.contributions(held, dpd.fit(held, preset="recommended", **QUICK)),
        "stress": dpd.stress(held),
        "shocks": shocked,
        "plots": {"stress": shocked.plot()},
    }
