"""Each private interface still does its job, and losing it breaks nothing."""

import sys

import plotly.graph_objects as go
import pytest
from streamlit.runtime.pages_manager import PagesManager

from dpd_core.charts import theme
from dpd_core.ui.startup.internals import plotting_script, route_every_page_through_app


def test_streamlit_has_the_switch_for_deep_links(monkeypatch):
    monkeypatch.setattr(PagesManager, "uses_pages_directory", None)  # Fails if Streamlit has renamed it.
    route_every_page_through_app()
    assert PagesManager.uses_pages_directory is False


def test_launch_goes_on_without_the_switch(monkeypatch):
    monkeypatch.setattr(PagesManager, "uses_pages_directory", None)
    monkeypatch.setitem(sys.modules, "streamlit.runtime.pages_manager", None)
    route_every_page_through_app()
    assert PagesManager.uses_pages_directory is None


def test_streamlit_has_the_plotting_script_where_the_first_page_asks_for_it():
    assert plotting_script().startswith("./static/js/PlotlyChart.")


def drawn(colour):
    return theme.figure([theme.line([1, 2], [3, 4], "a", colour)], theme.axis(), theme.axis())


def test_plotly_skips_validation():
    assert drawn("no colour").to_dict()["data"][0]["line"]["color"] == "no colour"


def test_figures_are_validated_if_plotly_drops_the_keyword(monkeypatch):
    figure = go.Figure
    monkeypatch.setattr(go, "Figure", lambda data, layout: figure(data, layout))
    assert list(drawn(theme.EDPE).data[0].y) == [3, 4]
    with pytest.raises(ValueError, match="no colour"):
        drawn("no colour")
