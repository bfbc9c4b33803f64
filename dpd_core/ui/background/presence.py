"""Which visitors are connected, so that a closed tab's work can stop."""

import uuid

import streamlit as st

_present: set[str] = set()


def is_present(visitor: str) -> bool:
    return visitor in _present


# Streamlit releases a session's resources when it disconnects.
@st.cache_resource(scope="session", max_entries=1, on_release=_present.discard, show_spinner=False)
def _arrive(visitor: str) -> str:
    _present.add(visitor)
    return visitor


def attend() -> str:
    """This visitor's name. They count as present from now until their connection drops."""
    return _arrive(st.session_state.setdefault("visitor", uuid.uuid4().hex))
