from dpd_core.charts.risk import score_charts
from dpd_core.ui import display
from dpd_core.ui.frame.shell import open_page
from dpd_core.ui.views import backtest, export
from dpd_core.ui.widgets import controls

with open_page("Which γ forecasts best, and does its VaR hold?") as page:
    with page.controls:
        controls.gamma_slider()
    backtest.settings(page)
    if selection := backtest.selection(page):
        page.answer(selection.sentence)
        display.chart_row(score_charts(selection), "score", per_row=4)
        backtest.key_and_buttons(selection)
        backtest.details(page, selection)
    export.section(page)
