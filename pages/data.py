import streamlit as st

from dpd_core.ui.frame.shell import open_page
from dpd_core.ui.views import regressors, series, shelf, sources

with open_page("What am I fitting, and was it read correctly?", has_controls=False, explains_loading=True) as page:
    chart, loader = st.columns([2, 1], gap="medium")
    with loader:
        sources.loader()
        shelf.summary()
    with chart:
        series.overview(page)
    shelf.section()
    sources.reading()
    series.checks(page)
    regressors.picker(page)
