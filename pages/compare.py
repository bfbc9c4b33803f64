from dpd_core.charts.series import volatility_chart
from dpd_core.report import sentences
from dpd_core.ui import display
from dpd_core.ui.frame.shell import open_page
from dpd_core.ui.views import compare, export
from dpd_core.ui.widgets import controls

with open_page("What does γ change on this series?") as page:
    with page.controls:
        controls.gamma_slider()
    if pair := page.fit_pair(page.training):
        page.answer(sentences.comparison(*pair))
        display.chart(volatility_chart(*pair), "volatility")
        compare.details(page, pair)
    export.section(page)
