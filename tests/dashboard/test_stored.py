import pytest

from dpd_core import folders
from dpd_core.analysis.steps import Step
from dpd_core.kernels import native
from dpd_core.ui import prepare
from dpd_core.ui.background import stored, work
from tests.dashboard.headless import QUICK, answer, open_page

pytestmark = pytest.mark.usefixtures("restore_main")
LINK = {"preset": "recommended", "series": "wti", "first": "2017", "sampler": "importance", "horizon": "5"}


def test_a_prepared_page_computes_nothing_on_any_processor_until_a_setting_changes(monkeypatch, tmp_path, restart):
    monkeypatch.setattr(stored, "_results", {})
    monkeypatch.setattr(prepare, "OPENING", LINK)
    monkeypatch.setattr(prepare, "_PAGES", ("forecast",))
    computed = answer(open_page("forecast", **LINK))
    monkeypatch.delenv("DPD_COMPILED_DIR")
    prepare.store_sample("wti")

    # As in a read-only container on another machine.
    monkeypatch.setattr(folders, "is_writable", lambda _: False)
    monkeypatch.setattr(folders, "spare_root", lambda: tmp_path / "spare")
    monkeypatch.setattr(native, "target_name", lambda: "another processor")
    stored._code.cache_clear()
    monkeypatch.setattr(stored, "_opened", set())
    monkeypatch.setattr(work.Work, "guess", lambda *_: None)
    called = restart()
    assert answer(open_page("forecast", **LINK)) == computed
    assert not called
    assert answer(open_page("forecast", **LINK, level="0.99")) != computed
    assert set(called) == {"Simulating the forecast", "Explaining the change"}


@pytest.mark.parametrize(("name", "changed"), [("version", "0.0.1"), ("library_versions", {"holidays": "0.1"})])
def test_other_code_or_libraries_miss_the_prepared_pages(monkeypatch, name, changed):
    monkeypatch.delenv("DPD_COMPILED_DIR")
    monkeypatch.setattr(stored, "_code", stored._code.__wrapped__)
    stored.save("wti", {})
    assert stored.has("wti")
    monkeypatch.setattr(stored, name, lambda: changed)
    assert not stored.has("wti")


@pytest.mark.parametrize(("others", "is_previewed"), [(0, True), (1, False)])
def test_on_a_busy_server_a_quick_fit_spares_its_preview(monkeypatch, restart, others, is_previewed):
    open_page("compare", **QUICK)  # Compiles.
    called = restart()
    monkeypatch.setattr(work, "_others_waiting", lambda: others)
    monkeypatch.setattr(work, "PATIENCE", 60)
    assert "At γ = 0.2" in answer(open_page("compare", **QUICK))
    assert ("Previewing" in called) == is_previewed


def test_a_visitor_who_holds_the_grid_gets_no_preview_from_the_server(monkeypatch):
    app = open_page("compare", **QUICK, seed="41")
    called, call = [], Step.call
    monkeypatch.setattr(work, "PATIENCE", 60)
    monkeypatch.setattr(Step, "call", lambda step, *more: called.append(step.label) or call(step, *more))
    assert "At γ = 0.8 " in answer(app.slider[0].set_value(0.8).run())
    assert "Sampling γ = 0.8 with nutpie" in called
    assert not [label for label in called if label.startswith(("Previewing", "Backtesting", "Sweeping"))]
