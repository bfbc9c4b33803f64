"""Saving the workspace, opening one, and forgetting it."""

from functools import partial

import streamlit as st

from dpd_core.ui.session import keeping, loading, state
from dpd_core.ui.widgets import uploads
from dpd_core.workspace import file
from dpd_core.workspace.signature import FILE_NAME


def save_button() -> None:
    st.download_button(
        "Save workspace", partial(file.to_bytes, state.workspace()), FILE_NAME, "application/zip",
        key="save-workspace", on_click="ignore", icon=":material/save:",
        help="One file with your series, their settings, your pins and positions. Upload it to go on from there.",
    )  # fmt: skip


def forget_button() -> None:
    if state.workspace().has_work:
        st.button("Forget my data", icon=":material/delete:", type="tertiary", on_click=keeping.forget)


def refresh_button() -> None:
    downloads = loading.downloads()
    if downloads:
        label = f"Refresh {len(downloads):,} Yahoo series"
        st.button(label, "refresh", icon=":material/refresh:", on_click=loading.refresh)


def offer() -> None:
    """Once there is work to lose."""
    if state.workspace().has_work:
        refresh_button()
        save_button()
        st.caption(keeping.notice())


def opener(label: str) -> None:
    """It takes a workspace of any size, and other files too."""
    uploads.files(label, "workspace", loading.queue_files, max_upload_size=file.MAX_FILE_MB)
