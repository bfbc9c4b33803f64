import streamlit as st

from dpd_core.ui.frame.shell import open_page
from dpd_core.ui.views import loading, series

with open_page("What am I fitting, and was it read correctly?", has_controls=False) as page:
    chart, sources = st.columns([2, 1], gap="medium")
    with sources:
        loading.sources()
    with chart:
        series.overview(page)
    loading.reading()
    series.checks(page)
