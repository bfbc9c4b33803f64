"""A visitor's what-if edits, kept for each series beside the data, which they never touch."""

from collections.abc import Hashable

import streamlit as st

from dpd_core.analysis.edits import Edits
from dpd_core.data import History
from dpd_core.ui.session.datasets import Dataset

MOST_EDITS = 12


def _key(dataset: Dataset) -> str:
    """Of the returns alone: edits outlast a change of dates or regressors, and never pass to another upload."""
    return History(dataset.data.returns).digest


def of(dataset: Dataset) -> Edits:
    kept = st.session_state.get("edits")
    return Edits(kept.get(_key(dataset), {}) if kept else {})


def _keep(dataset: Dataset, edits: Edits) -> None:
    everything = st.session_state.get("edits", {}) | {_key(dataset): dict(edits)}
    st.session_state["edits"] = {key: own for key, own in everything.items() if own}


def make(dataset: Dataset, label: Hashable, error: float | None) -> None:
    """It replaces that period's edit, if any. To neutralise a planted print is to take it out again."""
    edits = of(dataset)
    if edits.pop(label, None) is None or error is not None:
        edits[label] = error
    if len(edits) > MOST_EDITS:
        st.toast(f"A series takes at most {MOST_EDITS} edits. Undo one first.")
    else:
        _keep(dataset, edits)


def undo(dataset: Dataset, label: Hashable) -> None:
    _keep(dataset, Edits({own: error for own, error in of(dataset).items() if own != label}))


def undo_all(dataset: Dataset) -> None:
    _keep(dataset, Edits())
