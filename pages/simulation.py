import streamlit as st

from dpd_core.ui.frame.shell import open_page
from dpd_core.ui.views import lab
from dpd_core.ui.widgets import controls

with open_page("simulation", "When the truth is known, who recovers it?", "learn", sidebar=lab.design_sidebar) as page:
    one, many = st.tabs(["One path", "Monte Carlo study"], key="lab", on_change="rerun")
    if one.open:
        with page.controls:
            controls.gamma_slider()
        with one:
            lab.one_path(page)
    if many.open:
        with many:
            lab.study(page)
