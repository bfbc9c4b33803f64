"""Results as a notebook shows and saves them. The package registers this with `displayed`, where results find it."""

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
from dpd_core.report.gamma_words import which_days_matter
from dpd_core.report.sweep_page import render as sweep_page
from dpd_core.saved_fit.file import save_fit

__all__ = [
    "as_html",
    "plot_backtest",
    "plot_book",
    "plot_contributions",
    "plot_data",
    "plot_fit",
    "plot_selection",
    "plot_stress",
    "save_fit",
    "sweep_page",
    "which_days_matter",
]
