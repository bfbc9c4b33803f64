"""The one use of Streamlit's private interface."""

from contextlib import suppress


def route_every_page_through_app() -> None:
    """Have even a cold deep link go through app.py, which holds it until the warm-up's imports are done.

    Two threads that import the same packages can deadlock. Should Streamlit drop this switch, such a link runs its
    page first, as under `streamlit run`, and `ensure_navigation` takes over.
    """
    with suppress(ImportError):
        from streamlit.runtime.pages_manager import PagesManager

        PagesManager.uses_pages_directory = False
