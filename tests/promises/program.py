"""A program written against release 0.1.0 (132d716). `record.py` ran it there: add to it, but never edit a call."""

import argparse
import inspect
import json
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd

import dpd_core as dpd
from dpd_core.cli import main
from dpd_core.cli.arguments import build_parser

STORED = Path(__file__).parent / "released"

MODEL = {"model": "gjr", "order": (1, 1), "innovations": "t(5)", "mean": "constant", "start": "variance"}
SAMPLER = {"prior": (0.2, 0.5), "calibrate": True, "chains": 2, "tune": 150, "draws": 200, "seed": 3}
RISK = {"level": 0.975, "side": "short", "quantiles": "empirical"}
ATTRIBUTES = {
    "ReturnsData": "returns column kind notes name prices guesses preview to_dict",
    "Fit": "summary derived posterior volatility residuals weights gamma calibration_weight divergences warnings "
    "to_arviz",
    "PointEstimate": "summary covariance on_boundary gamma warnings",
    "Backtest": "table variance var es returns warnings best at coverage",
    "Selection": "gamma hindsight sentence table validation test warnings",
    "AmbiguousData": "option alternatives",
}
METHODS = ("ReturnsData.to_dict", "Fit.to_arviz", "Backtest.best", "Backtest.at", "Backtest.coverage")
QUICK = "--chains 2 --tune 150 --draws 200"
COMMANDS = {
    "inspect": "inspect prices.csv",
    "fit": f"fit prices.csv {QUICK} --csv fit.csv",
    "backtest": f"backtest prices.csv {QUICK} --gammas 0.2 --test-size 20",
    "report": f"report prices.csv {QUICK} --gammas 0.2 --test-size 20 --horizon 3 -o report.html",
    "study": "study --n 150 --gammas 0,0.2 --replications 2 --workers 1",
}
# Between them, these vary everything that a checkpoint's key depends on.
STUDIES = {
    "default": {},
    "varied": {
        **{"theta": (0.1, 0.15, 0.8), "n": 300, "contamination": 0, "size": 7, "outliers": "additive", "seed": 11},
        **{"gammas": [0.5, 0], "student": [5, 7.5], "calibrate": True, "prior": (0.5, 2)},
    },
    "numpy": {"n": np.int64(120), "seed": np.int64(2), "gammas": np.array([1e-5]), "prior": "auto", "engine": "nutpie"},
}
INTERRUPTED = "study --n 150 --gammas 0,0.3 --seed 5 --workers 1 --replications 3"


def write_prices(folder):
    returns = dpd.simulate((0.2, 0.15, 0.7), 400, seed=1)["return"]
    prices = 100 * np.exp(np.r_[0, returns.cumsum()] / 100)
    table = pd.DataFrame({"Date": pd.bdate_range("2020-01-01", periods=len(prices)), "Close": prices})
    table.to_csv(folder / "prices.csv", index=False)
    return folder / "prices.csv"


def results(folder):
    """Each public function's result, called by position and then by keyword."""
    path = write_prices(folder)
    data = dpd.read_returns(path, "Close", "prices")
    reading = {"date_column": "Date", "encoding": "utf-8", "separator": "comma", "header_row": 1, "decimal": "point"}
    reading |= {"duplicates": "last", "stale": "keep", "name": "mine"}
    shares = []
    fit = dpd.fit(data, 0.2, "paper")
    test = dpd.backtest(data, [0, 0.2], 20)
    plan = {"gammas": [0.2], "test_size": 20, "window": 300, "refit_every": 10, "progress": shares.append}
    try:
        dpd.read_returns(b"Date,Close\n2020-01-01,1\n2020-01-01,2\n2020-01-02,3\n2020-01-03,4\n")
    except dpd.AmbiguousData as error:
        ambiguous = error
    return {
        "read_returns": data,
        "read_returns by keyword": dpd.read_returns(path, column=1, kind="prices", **reading),
        "AmbiguousData": ambiguous,
        "load_sample": dpd.load_sample("wti"),
        "load_sample by keyword": dpd.load_sample(key="nasdaq"),
        "ReturnsData": dpd.ReturnsData(data.returns, "r", "percent returns", (), "mine", None, (), None),
        "to_dict": data.to_dict(),
        "simulate": dpd.simulate((1, 0.2, 0.4), 200, 0.02, 4, "additive", 1),
        "fit": fit,
        "fit by keyword": dpd.fit(returns=data.returns, gamma=0.3, progress=shares.append, **MODEL, **SAMPLER),
        "to_arviz": dict.fromkeys(fit.to_arviz().posterior.data_vars),
        "mdpde": dpd.mdpde(data.returns.to_numpy(), 0.2),
        "mdpde by keyword": dpd.mdpde(returns=data, gamma=0.1, **MODEL),
        "backtest": test,
        "backtest by keyword": dpd.backtest(returns=data, **plan, **RISK, **MODEL, **SAMPLER),
        "best": test.best("qlike"),
        "at": test.at(0.99, "short", "empirical"),
        "at by keyword": test.at(**RISK),
        "coverage": test.coverage(gamma=0.2),
        "choose_gamma": dpd.choose_gamma(data, [0.2], 20),
        "choose_gamma by keyword": dpd.choose_gamma(
            returns=data, validation_size=20, criterion="qlike", reference="t(7)", **plan, **RISK, **MODEL, **SAMPLER
        ),
        "forecast": dpd.forecast(fit, 3),
        "forecast by keyword": dpd.forecast(fit=fit, horizon=3, next_return=-8, **RISK),
        "monte_carlo": dpd.monte_carlo((1, 0.2, 0.4), 150, 0.01, [0, 0.2], 2, workers=1, progress=shares.append),
    }


def outline(value, attributes=ATTRIBUTES):
    """The kind of a value and the names inside it, as a set of paths. Numbers may be corrected, so they stay out."""
    kind = type(value).__name__
    if kind in attributes:
        parts = {name: getattr(value, name) for name in attributes[kind].split()}
    elif isinstance(value, pd.DataFrame):
        parts = dict.fromkeys(value.columns)
        parts |= {f"row {label}": None for label in value.index if isinstance(label, str)}
    elif isinstance(value, dict):
        parts = value
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        parts = value[0]
    else:
        kinds = {"flag": bool | np.bool_, "number": int | float | np.number, "text": str, "sequence": list | tuple}
        return {next((name for name, types in kinds.items() if isinstance(value, types)), kind)}
    inner = {f"{name}/{path}" for name, part in parts.items() if part is not None for path in outline(part, attributes)}
    return {kind, *map(str, parts), *inner}


def run(command):
    with redirect_stdout(StringIO()) as output:
        assert main([*command.split(), "--json"]) == 0
    return json.loads(output.getvalue())


def public(name):
    owner, _, method = name.partition(".")
    return getattr(getattr(dpd, owner), method) if method else getattr(dpd, owner)


def parameters(name):
    return inspect.signature(public(name)).parameters


def parsers():
    parser = build_parser()
    commands = next(action for action in parser._actions if isinstance(action, argparse._SubParsersAction))
    return {"": parser, **commands.choices}
