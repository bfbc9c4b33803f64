"""The dashboard's entry point: `streamlit run app.py`, or `dpd`."""

from dpd_core.ui.frame.navigation import navigation

navigation().run()
