"""What the Data page offers of a file: differences, realized variance, and an account of its parts."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.dashboard.books import prices
from tests.dashboard.headless import (
    answer,
    click,
    desk,
    figures,
    finish,
    labelled,
    open_page,
    panel_text,
    unescaped,
    workspace,
)

pytestmark = pytest.mark.usefixtures("few_stops", "restore_main")


def axis_titles(app):
    layouts = [json.loads(chart.proto.spec)["layout"] for chart in app.get("plotly_chart")]
    return {axis["title"]["text"] for layout in layouts for name, axis in layout.items() if name.startswith("yaxis")}


def test_a_yield_is_offered_as_differences_and_shown_in_its_own_units(returns):
    path = np.cumsum(returns.to_numpy()[:400]) / 20
    table = pd.DataFrame({"10Y": path - np.median(path), "Status": "final"}, pd.bdate_range("2020-01-01", periods=400))
    app = open_page("data", draws="400", tune="200")
    app.file_uploader[0].set_value([("bund.csv", table.round(3).to_csv().encode(), "text/csv")])
    app = click(finish(app), "differences")
    assert "read as differences" in answer(app) and "%" not in answer(app)
    assert axis_titles(app) == {"Level", "Change (own units)"}
    assert not any("looks" in warning.value for warning in app.warning)
    assert "Left out column 'Status': words" in unescaped(labelled(app.expander, "Every sheet").markdown[0].value)

    app = finish(app.switch_page("pages/forecast.py"))
    assert "for each rise of 1" in "".join(figures(app))
    assert axis_titles(app) == {"Volatility (own units)", "Loss (own units)"}
    app = finish(app.switch_page("pages/compare.py"))
    assert "%" not in panel_text(app).replace("95% VaR", "") + "".join(axis_titles(app))


def test_a_column_of_realized_variance_is_offered_and_is_no_series(returns):
    moves = returns.to_numpy()[:400]
    noise = np.random.default_rng(0).lognormal(0, 0.5, 400)
    table = pd.DataFrame({"Close": 100 * np.exp(moves.cumsum() / 100), "RV": moves.var() * noise / 1e4})
    content = table.set_axis(pd.bdate_range("2020-01-01", periods=400)).to_csv().encode()
    app = open_page("data")
    app.file_uploader[0].set_value([("index.csv", content, "text/csv")])
    labelled(finish(app).selectbox, "Realized variance").set_value("RV")
    assert len(workspace(finish(app)).series) == 1
    np.testing.assert_allclose(desk(app).prepared().history.realized, 1e4 * table["RV"][1:])


def upload_curve(returns, lift):
    """Two yields that cross zero unless they are lifted, and one that never does."""
    paths = pd.DataFrame(returns.to_numpy()[:600].reshape(3, 200).T.cumsum(axis=0) / 20, columns=["2Y", "10Y", "30Y"])
    curve = (paths - paths.median() + [lift, lift, 9]).round(3).set_axis(pd.bdate_range("2020-01-01", periods=200))
    app = open_page("data")
    app.file_uploader[0].set_value([("curve.csv", curve.to_csv().encode(), "text/csv")])
    return finish(app), curve


def kinds(app):
    return {one.data.name: one.data.kind for one in workspace(app).series.values()}


def test_choosing_differences_brings_in_the_yields_that_were_left_out_for_crossing_zero(returns):
    app, curve = upload_curve(returns, lift=0)
    assert kinds(app) == {"30Y": "prices"}
    assert ["differences" in why and "“The column holds”" in why for why in workspace(app).problems.values()] == [
        True,
        True,
    ]
    labelled(app.selectbox, "The column holds").set_value("differences")
    assert kinds(finish(app)) == dict.fromkeys(curve, "differences") and not workspace(app).problems
    for one in workspace(app).series.values():
        np.testing.assert_allclose(one.data.returns, np.diff(curve[one.data.name]))

    labelled(app.selectbox, "Column").set_value("2Y")
    assert answer(finish(app)).startswith("2Y") and kinds(app) == dict.fromkeys(curve, "differences")


def test_differences_are_for_one_series_where_none_was_left_out(returns):
    app, _ = upload_curve(returns, lift=20)
    labelled(app.selectbox, "The column holds").set_value("differences")
    assert kinds(finish(app)) == {"2Y": "differences", "10Y": "prices", "30Y": "prices"}


def test_choosing_a_column_opens_the_series_that_has_its_short_name():
    app = open_page("data")
    app.file_uploader[0].set_value([("wide.csv", prices().add_suffix(".Adjusted").to_csv().encode(), "text/csv")])
    labelled(finish(app).selectbox, "Column").set_value("BOLT.Adjusted")
    assert answer(finish(app)).startswith("BOLT") and list(kinds(app)) == ["ACME", "BOLT", "CORE"]
