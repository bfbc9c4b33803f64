from dpd_core.ui.frame.shell import open_page
from dpd_core.ui.views import backtest, export
from dpd_core.ui.widgets import controls

with open_page("Which γ forecasts best, and does its VaR hold?") as page:
    with page.controls:
        controls.gamma_slider()
    backtest.settings(page)
    if selection := backtest.selection(page):
        page.answer(selection.sentence)
        backtest.curves(page, selection)
        backtest.details(page, selection)
    export.section(page)
