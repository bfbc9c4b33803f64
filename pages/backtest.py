from dpd_core.ui.frame import suggested
from dpd_core.ui.frame.shell import open_page
from dpd_core.ui.views import backtest, export
from dpd_core.ui.widgets import controls

with open_page("backtest", "Would it have forecast better, and did its VaR hold?") as page:
    with page.controls:
        controls.gamma_slider()
        with suggested.place():
            suggested.offer(page)
    backtest.settings(page)
    if backtest.verdict(page):
        backtest.curves(page)
        page.give_way()
        backtest.details(page)
    export.section(page)
