"""A program written against release 17d8f1b, with what it added. `record_second.py` ran it there: never edit a call."""

from pathlib import Path

import numpy as np
import pandas as pd

import dpd_core as dpd

STORED = Path(__file__).parent / "released_17d8f1b"

QUICK = {"engine": "importance"}
PARTS = {"model": "gjr", "innovations": "ged", "mean": "ar(1)", "bounded": True, "use_range": True, "rescale": True}
_FITTED = "returns volatility residuals weights clipped gamma converged warnings history summary"
ATTRIBUTES = {
    "ReturnsData": "returns column kind notes name prices guesses preview ranges other_columns warnings",
    "Portfolio": "returns kind notes name warnings weights capital",
    "History": "returns ranges regressors warnings from_prices",
    "Book": "problems",
    "Fit": f"{_FITTED} derived posterior calibration_weight divergences",
    "PointEstimate": f"{_FITTED} covariance on_boundary log_likelihood aic bic",
    "Backtest": "table variance var es returns converged warnings",
    "Selection": "gamma hindsight sentence table gaps advised is_noise validation test warnings",
    "Contributions": "table volatility var es var_share es_share es_unclipped diversification "
    "diversification_fraction tail_days warnings",
}
METHODS = (
    *("ReturnsData.window", "ReturnsData.plot", "Book.without", "Book.copy", "Book.free_name", "Book.plot"),
    *("Fit.apply", "Fit.simulate", "Fit.value_at_risk", "Fit.plot", "PointEstimate.apply"),
    *("Backtest.at", "Backtest.plot", "Selection.plot", "ReturnsData", "Book"),
)
_RECOMMENDED = "--preset recommended --engine importance"
COMMANDS = {
    "inspect": "inspect A.csv --latest 300",
    "fit": f"fit A.csv {_RECOMMENDED} --regressors Volume",
    "forecast": f"forecast A.csv {_RECOMMENDED} --horizon 3 --position 1000 --next-return -3 --csv ahead.csv",
    "backtest": f"backtest A.csv {_RECOMMENDED} --gammas 0.2 --test-size 20 --holding-period 2",
    "report": f"report A.csv {_RECOMMENDED} --gammas 0.2 --test-size 20 --horizon 3 -o report.html",
    "screen": "screen A.csv B.csv --level 0.99 --workers 1 --csv screen.csv --days days.csv",
    "portfolio": "portfolio A.csv B.csv --amounts A=70000,B=-20000 --capital 100000 --returns book.csv",
}


def write_prices(folder):
    """Two assets' bars. The first has a bad print."""
    for seed, name in enumerate("AB"):
        rng = np.random.default_rng(seed)
        returns = dpd.simulate((0.1, 0.1, 0.8), 400, contamination=0, seed=seed)["return"]
        close = 100 * np.exp(np.r_[0, returns.cumsum()] / 100)
        close[200] *= 0.7 if name == "A" else 1
        ends, (up, down) = np.array([close, np.r_[close[0], close[:-1]]]), np.exp(rng.uniform(0, 0.005, (2, 401)))
        bars = {"High": ends.max(axis=0) * up, "Low": ends.min(axis=0) / down, "Close": close}
        table = pd.DataFrame(bars | {"Volume": rng.integers(100, 200, 401)}, pd.bdate_range("2020-01-01", periods=401))
        table.round(4).to_csv(folder / f"{name}.csv", index_label="Date")
    return folder / "A.csv"


def read_book(folder):
    return dpd.read_many([write_prices(folder), folder / "B.csv"])


def results(folder):
    book = read_book(folder)
    data = dpd.read_returns(folder / "A.csv", latest=390, resample="none")
    fit = dpd.fit(data, preset="recommended", **QUICK)
    point = dpd.mdpde(data, 0, regressors=["Volume"], **PARTS)
    test = dpd.backtest(data, [0.2], 20, horizon=2, preset="recommended", **QUICK)
    held = dpd.portfolio(book, {"A": 0.7, "B": -0.2})
    in_money = dpd.portfolio(book=book, amounts={"A": 7, "B": 2}, capital=10)
    parts = dpd.contributions(held, dpd.fit(held, preset="recommended", **QUICK), 0.975, "empirical")
    return {
        "read_many": book,
        "a book's series": book["A"],
        "without": book.without("A"),
        "Book": dpd.Book({"A": data}, {"B": "Unread."}),
        "load_basket": dict(dpd.load_basket()),
        "load_sample": {key: dpd.load_sample(key) for key in ("eurchf", "eurgbp", "eurtry", "eurusd")},
        "read_regressors": dpd.read_regressors(folder / "B.csv", ["Volume"]),
        "window": data.window("2020-03", "2021"),
        "ReturnsData": dpd.ReturnsData(data.returns, "r", "prices", ranges=data.ranges, warnings=("Mine.",)),
        "as_history": dpd.as_history(data, regressors=["Volume"])[:-20].window(0, 200),
        "fit": fit,
        "mdpde": point,
        "apply": fit.apply(book["B"]),
        "simulate": fit.simulate(3, 2, 1, quantiles="model"),
        "value_at_risk": fit.value_at_risk(0.95, "empirical", side="short"),
        "forecast": dpd.forecast(fit, 3),
        "forecast's warnings": dpd.forecast(point, 2).attrs["warnings"],
        "backtest": test,
        "at": test.at(horizon=1),
        "choose_gamma": dpd.choose_gamma(data, [0.2], 20, preset="recommended", **QUICK),
        "screen": dpd.screen(book, 0.2, 0.95, "empirical", side="long", workers=1),
        "unusual_days": dpd.unusual_days(book),
        "portfolio": held,
        "portfolio in money": in_money,
        "contributions": parts,
        "plots": {name: one.plot() for name, one in {"fit": fit, "test": test, "book": book, "parts": parts}.items()},
    }


def paper_figures(folder):
    """What `preset="paper"` gives, which never changes. Both series have ranges and weekdays, and A a wild day."""
    book, figures = read_book(folder), {}
    for name, quantiles in (("A", "model"), ("B", "empirical")):
        fit = dpd.fit(book[name], preset="paper", **QUICK)
        test = dpd.backtest(book[name], [0, 0.2], 20, quantiles=quantiles, preset="paper", **QUICK)
        figures[f"{name} estimate"], figures[f"{name} volatility"] = fit.summary["mean"], fit.volatility.iloc[195:205]
        figures[f"{name} forecast"] = dpd.forecast(fit, 20, 0.95, quantiles)[["volatility", "var", "es"]][::19]
        figures[f"{name} backtest"], figures[f"{name} holding"] = test.var.iloc[-2:], test.at(horizon=10).var
    return {name: np.ravel(values).tolist() for name, values in figures.items()}
