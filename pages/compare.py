from dpd_core.ui.frame.shell import open_page
from dpd_core.ui.views import compare, export, first_screen
from dpd_core.ui.views.toolbar import toolbar

with open_page("What does γ change on this series?", explains_loading=True, is_compare=True, shows_series=True) as page:
    with toolbar(page):
        with page.notices:
            first_screen.notices(page)
        shown = first_screen.show(page)
    if shown:
        compare.details(page, shown)
    export.section(page, has_panels=True)
