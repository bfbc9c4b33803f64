import streamlit as st

from dpd_core.ui.frame.shell import open_page
from dpd_core.ui.views import portfolio, position_list, weights
from dpd_core.ui.widgets import controls

QUESTION = "What do my positions risk together, and which of them is to blame?"

with open_page("portfolio", QUESTION, "book", sidebar=portfolio.sidebar) as page:
    with page.controls:
        controls.gamma_slider()
    position_list.refusal()
    weights.fetch_rates(page.work)
    chart, sizes = st.columns([2, 1], gap="medium")
    with sizes:
        weights.panel()
    with chart:
        held = portfolio.risk(page)
    position_list.reconciliation()
    remedies = st.container(horizontal=True, vertical_alignment="center")
    with remedies:
        weights.currency_remedies(held[0] if held else None)
    position_list.missing_prices(remedies)
    if held:
        portfolio.details(*held)
