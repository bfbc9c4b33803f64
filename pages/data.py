import streamlit as st

from dpd_core.ui.frame.shell import open_page
from dpd_core.ui.frame.sidebar import data_sidebar
from dpd_core.ui.views import regressors, series, shelf, sources, wild_days

with open_page(
    "data",
    "What am I fitting, and was it read correctly?",
    has_controls=False,
    sidebar=data_sidebar,
) as page:
    chart, loader = st.columns([2, 1], gap="medium")
    with loader:
        sources.loader()
        shelf.summary()
    with chart:
        series.overview(page)
    shelf.section()
    sources.reading(page.prepared.dataset)
    series.checks(page)
    wild_days.section(page)
    regressors.picker(page)
