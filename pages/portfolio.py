import streamlit as st

from dpd_core.ui.frame.shell import open_page
from dpd_core.ui.views import portfolio, screen
from dpd_core.ui.widgets import controls

QUESTION = "Which of my series are driven by a few days, and what do they risk together?"

with open_page(QUESTION, sidebar=portfolio.sidebar) as page:
    screen.follow_click()
    with page.controls:
        controls.gamma_slider()
    chart, weights = st.columns([2, 1], gap="medium")
    with weights:
        portfolio.weights()
    with chart:
        held = portfolio.risk(page)
    rows = screen.results(page, portfolio.screening())
    portfolio.headline(page, rows, held)
    screen.table(rows, portfolio.screening())
    screen.details(rows)
    portfolio.details(page, held)
