"""Inputs that hand over what they are given, and are then empty again."""

from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dpd_core.data import MAX_FILE_BYTES
from dpd_core.data.limits import MEGABYTE
from dpd_core.ui.session import visit
from dpd_core.workspace.sources import Upload


def taken(name: str, on_given: Callable[[Any], None]) -> dict[str, Any]:
    """The keywords for such an input."""
    key = visit.current().input_key(name)

    def take() -> None:
        given = st.session_state.get(key)
        if given:
            visit.current().empty_input(name)
            on_given(given)

    return {"key": key, "on_change": take}


def files(label: str, name: str, on_files: Callable[[list[Upload]], None], **looks: Any) -> None:
    def take(given: Any) -> None:
        listed = given if isinstance(given, list) else [given]
        uploads = [Upload(one.name, one.getvalue()) for one in listed if isinstance(one, UploadedFile)]
        if uploads:
            on_files(uploads)

    looks = {"accept_multiple_files": True, "max_upload_size": MAX_FILE_BYTES // MEGABYTE} | looks
    st.file_uploader(label, **looks, **taken(name, take))


def file(label: str, name: str, on_file: Callable[[Upload], None], **looks: Any) -> None:
    files(label, name, lambda uploads: on_file(uploads[0]), accept_multiple_files=False, **looks)
