from dpd_core.ui import display
from dpd_core.ui.frame.shell import open_page
from dpd_core.ui.views import paper

with open_page("paper", "Does the paper hold up?", "learn", has_controls=False, sidebar=paper.glossary) as page:
    display.lazy_tabs(
        "paper", {"The simulations": lambda: paper.simulations(page), "Bitcoin": lambda: paper.bitcoin(page)}
    )
