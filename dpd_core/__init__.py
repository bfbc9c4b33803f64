"""Robust Bayesian GARCH with the density power divergence.

The names in `__all__` are the public interface. They load on first use, so importing this is instant.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from dpd_core.displayed import register as _register_displays
from dpd_core.errors import AmbiguousData, Cancelled, DataError, DpdError, DpdWarning, FitError, SettingsError
from dpd_core.findings import Finding

if TYPE_CHECKING:
    from dpd_core.analysis.choice import choose_gamma
    from dpd_core.analysis.sweeping import Sweep, sweep
    from dpd_core.book.attribution import contributions
    from dpd_core.book.days import unusual_days
    from dpd_core.book.holdings import portfolio
    from dpd_core.book.lists.reader import read_positions
    from dpd_core.book.rates import download_rates
    from dpd_core.book.screening import screen
    from dpd_core.book.stress import stress
    from dpd_core.data import (
        Book,
        ReturnsData,
        as_history,
        download_many,
        download_returns,
        load_basket,
        load_sample,
        read_many,
        read_regressors,
        read_returns,
    )
    from dpd_core.inference.fitting import fit, mdpde
    from dpd_core.inference.own_prior import from_arviz, potential
    from dpd_core.inference.point import PointEstimate
    from dpd_core.inference.posterior import Fit
    from dpd_core.risk.backtesting import Backtest, backtest
    from dpd_core.risk.external.checking import check_var
    from dpd_core.risk.forecasting import forecast
    from dpd_core.risk.selection import Selection
    from dpd_core.saved_fit.file import load_fit
    from dpd_core.study.runner import monte_carlo
    from dpd_core.study.simulation import simulate
    from dpd_core.workspace.reading import read_workspace

    __version__: str

__all__ = [
    "AmbiguousData",
    "Backtest",
    "Book",
    "Cancelled",
    "DataError",
    "DpdError",
    "DpdWarning",
    "Finding",
    "Fit",
    "FitError",
    "PointEstimate",
    "ReturnsData",
    "Selection",
    "SettingsError",
    "Sweep",
    "as_history",
    "backtest",
    "check_var",
    "choose_gamma",
    "contributions",
    "download_many",
    "download_rates",
    "download_returns",
    "fit",
    "forecast",
    "from_arviz",
    "load_basket",
    "load_fit",
    "load_sample",
    "mdpde",
    "monte_carlo",
    "portfolio",
    "potential",
    "read_many",
    "read_positions",
    "read_regressors",
    "read_returns",
    "read_workspace",
    "screen",
    "simulate",
    "stress",
    "sweep",
    "unusual_days",
]

_HOMES = {
    "analysis.choice": ("choose_gamma",),
    "analysis.sweeping": ("Sweep", "sweep"),
    "book.attribution": ("contributions",),
    "book.days": ("unusual_days",),
    "book.holdings": ("portfolio",),
    "book.lists.reader": ("read_positions",),
    "book.rates": ("download_rates",),
    "book.screening": ("screen",),
    "book.stress": ("stress",),
    "data": (
        "Book",
        "download_many",
        "load_basket",
        "read_many",
        "ReturnsData",
        "as_history",
        "download_returns",
        "load_sample",
        "read_regressors",
        "read_returns",
    ),
    "inference.fitting": ("fit", "mdpde"),
    "inference.own_prior": ("from_arviz", "potential"),
    "inference.point": ("PointEstimate",),
    "inference.posterior": ("Fit",),
    "risk.backtesting": ("Backtest", "backtest"),
    "risk.external.checking": ("check_var",),
    "risk.forecasting": ("forecast",),
    "risk.selection": ("Selection",),
    "saved_fit.file": ("load_fit",),
    "study.runner": ("monte_carlo",),
    "study.simulation": ("simulate",),
    "workspace.reading": ("read_workspace",),
}


def _notebook() -> ModuleType:
    import dpd_core.notebook

    return dpd_core.notebook


_register_displays(_notebook)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        from dpd_core.version import version

        return version()
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
