"""Results as a notebook shows them. The package registers this with `displayed`, where results find it."""

from dpd_core.notebook.cards import as_html
from dpd_core.notebook.plots import (
    plot_backtest,
    plot_book,
    plot_contributions,
    plot_data,
    plot_fit,
    plot_selection,
    plot_stress,
)

__all__ = [
    "as_html",
    "plot_backtest",
    "plot_book",
    "plot_contributions",
    "plot_data",
    "plot_fit",
    "plot_selection",
    "plot_stress",
]
