from dpd_core.analysis.fits import Lineup
from dpd_core.ui.frame import suggested
from dpd_core.ui.frame.shell import open_page
from dpd_core.ui.views import export, forecast
from dpd_core.ui.widgets import controls

with open_page("forecast", "What are volatility, VaR and ES from here?") as page:
    with page.controls:
        controls.gamma_slider()
        with suggested.place():
            suggested.offer(page)
    forecast.settings(page)
    lineup = Lineup(page.series, page.roster)
    if (shown := page.slider_fits(lineup)) and (ahead := forecast.outlook(page, shown)):
        forecast.headline(page, shown, ahead)
        forecast.details(page, shown, ahead)
    export.section(page)
