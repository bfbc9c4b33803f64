"""Writes `fit_1/`: saved fits in format 1, of made-up data, and what each held. It was run once:

python -m tests.promises.record_fits
"""

import json
from pathlib import Path

import numpy as np

import dpd_core as dpd
from tests.workspace.example import bars, wide

STORED = Path(__file__).with_name("fit_1")


def fits():
    """Between them they fill every field. No preset but the paper's is named, since its forecasts may improve."""
    data = dpd.read_returns(bars().reset_index())
    settled = dpd.as_history(data, data.other_columns[["Volume"]] / 1e3, known_ahead=True).settle({149: "real"})
    forecaster = {"model": "twospeed", "bounded": True, "use_range": True, "calendar": True, "rescale": True}
    few = {"chains": 2, "draws": 150}
    paper = dpd.fit(data.window(0, -5), preset="paper", chains=2, draws=500).update(data)
    held = dpd.portfolio(dpd.read_many(wide().reset_index()), {"ACME": 0.6, "BOLT": -0.1, "CORE": 0.5})
    return {
        "paper": paper,
        "applied": dpd.fit(settled[:-20], innovations="t", calibrate=True, **forecaster, **few).apply(settled),
        "portfolio": dpd.fit(held, by_holding=True, engine="importance", **few),
        "own": dpd.from_arviz(paper.to_arviz().isel(draw=slice(100)), data.returns.to_numpy(), start="first"),
    }


def contents(fit):
    """What it says of itself, and its figures."""
    history = fit.history
    facts = {
        "span": [str(label) for label in history.returns.index[[0, -1]]],
        "model": [fit.settings.spec.label, fit.gamma, fit.settings.preset, fit.has_own_prior, fit.converged],
        "settled": {str(day): verdict for day, verdict in fit.settled.items()},
        "warnings": [[warning.code, str(warning)] for warning in fit.warnings],
    }
    ahead = dpd.forecast(fit, 3, 0.99, "empirical")[["volatility", "var", "es"]]
    figures = [*fit.summary["mean"], *fit.summary["ess_bulk"], fit.calibration_weight, *np.ravel(ahead)]
    return {"facts": facts, "figures": figures}


if __name__ == "__main__":
    STORED.mkdir()
    made = fits()
    for name, fit in made.items():
        fit.save(STORED / f"{name}.nc")
    held = {name: contents(fit) for name, fit in made.items()}
    (STORED / "contents.json").write_text(json.dumps(held, ensure_ascii=False), encoding="utf-8")
