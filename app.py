"""Navigation. The pages are one folder down, or Streamlit would serve a cold deep link without this file."""

import streamlit as st

PAGES = {
    "compare": "compare_arrows",
    "data": "table",
    "backtest": "history",
    "forecast": "trending_up",
    "simulation": "science",
    "learn": "school",
}

st.set_page_config("dpd-garch", "📉", layout="wide", initial_sidebar_state="auto")
st.navigation(
    [
        st.Page(
            f"pages/dashboard/{name}.py",
            title=name.title(),
            icon=f":material/{icon}:",
            default=name == "compare",
        )
        for name, icon in PAGES.items()
    ],
    position="top",
).run()
