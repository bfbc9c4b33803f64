"""The entries of `st.session_state` that hold a visitor's data, by how long they last."""

from collections.abc import Iterable

import streamlit as st

# These outlast a reload. Anything that pickles will do. Dictionaries, lists and sets may be changed in place; any other
# object must be replaced for the change to be seen.
KEPT = (
    *("loaded", "problems", "second", "bitcoin", "edits", "verdicts"),
    *("positions", "position-units", "position-list", "position-file", "currencies"),
)
# Computed from those, and dropped whenever a series comes or goes.
DERIVED = (
    *("aligned", "compared", "shown", "settled-data", "settled-dataset"),
    *("watchlist", "portfolio", "portfolio-shown", "valued", "lacking", "editors", "shocks"),
)
# Loads that are under way or were refused.
LOADING = ("loading", "loading-bitcoin", "failure", "regressors-refused", "positions-refused", "loading-rates")


def drop(names: Iterable[str]) -> None:
    for name in names:
        st.session_state.pop(name, None)
