from dpd_core.ui.frame.shell import open_page
from dpd_core.ui.views import portfolio, screen
from dpd_core.ui.widgets import controls

QUESTION = "Which of my series are driven by a few days, and which days look like bad data?"

with open_page("screen", QUESTION, "book", sidebar=portfolio.book_sidebar) as page:
    with page.controls:
        controls.gamma_slider()
    screening = portfolio.screening()
    rows = screen.results(page, screening)
    screen.overview(page, rows, screening)
    screen.wild_days(rows, screening)
    screen.table(rows, screening)
    screen.details(rows, screening)
