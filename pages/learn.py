from dpd_core.ui.frame.shell import open_page
from dpd_core.ui.views import lessons

with open_page("learn", "How does it work?", "learn") as page:
    lessons.course(page)
