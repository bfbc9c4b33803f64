from dpd_core.ui.frame.shell import open_page
from dpd_core.ui.views import compare, export, first_screen, what_if
from dpd_core.ui.views.toolbar import toolbar

with open_page("compare", "What does γ change on this series?") as page:
    with toolbar(page):
        with page.notices:
            what_if.listing(page)
        shown = first_screen.show(page)
    if shown:
        compare.details(page, shown)
    export.section(page, has_panels=True)
