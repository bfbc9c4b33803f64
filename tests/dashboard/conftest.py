import sys

import plotly.graph_objects as go
import pytest

from dpd_core.ui import display
from dpd_core.ui.background import previews, work
from dpd_core.ui.background.scheduler import Scheduler
from tests.dashboard import browser as ui


@pytest.fixture(scope="module")
def chromium():
    with ui.chromium() as browser:
        yield browser


@pytest.fixture
def charts(monkeypatch):
    """Every figure that a page shows, after the validation that the pages skip."""
    shown, show = {}, display.chart

    def validate_and_show(figure, key):
        # The template is Streamlit's own, and would take longer to validate than all of ours.
        layout = figure.layout.to_plotly_json() | {"template": {}}
        shown[key] = go.Figure([trace.to_plotly_json() for trace in figure.data], layout)
        show(figure, key)

    monkeypatch.setattr(display, "chart", validate_and_show)
    return shown


@pytest.fixture
def few_stops(monkeypatch):
    """For tests that only pass by the sweep over γ: it takes the five stops that a long series gets."""
    monkeypatch.setattr(previews, "_STOPS", ())


@pytest.fixture
def restart(monkeypatch, request):
    """Calling it gives the pages a server with no results, and returns the labels of the jobs that this one runs.

    The old one may still be guessing for earlier visitors, so its work must not count.
    """

    def restarted():
        scheduler = Scheduler(lambda _: True)
        request.addfinalizer(scheduler.close)
        labels, attempt = [], scheduler._attempt
        scheduler._attempt = lambda job: labels.append(job.label) or attempt(job)
        monkeypatch.setattr(work, "SCHEDULER", scheduler)
        return labels

    return restarted


@pytest.fixture
def restore_main(monkeypatch):
    """Streamlit leaves app.py as `__main__`, which a later test's worker processes would run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
