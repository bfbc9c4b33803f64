"""Reports and JSON state the version, the data's digest and the age of the last price."""

import hashlib
import json
import shutil
import struct
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.cli import main
from dpd_core.data import History
from dpd_core.data.provenance import age_in_days, age_sentence, book_provenance, data_digest

SMALL = History(pd.Series([0.5, -1.25, 0.0], pd.to_datetime(["2020-01-02", "2020-01-03", "2020-01-06"])))


def test_the_digest_follows_the_data_and_nothing_else():
    returns = SMALL.returns
    same = [returns.set_axis(returns.index.as_unit(unit)) for unit in ("s", "us", "ns")]
    same += [returns.rename("other"), returns.where(returns != 0, -0.0), returns * (1 + 1e-15)]
    assert {data_digest(History(one)) for one in same} == {data_digest(SMALL)}
    others = [
        SMALL[1:],
        History(returns + 1e-4),
        History(returns.shift(1, "D")),
        History(returns.reset_index(drop=True)),
    ]
    others += [replace(SMALL, ranges=returns**2), replace(SMALL, regressors=returns.to_frame("x"))]
    assert len({data_digest(one) for one in (SMALL, *others)}) == 1 + len(others)


def test_the_digest_is_of_plain_bytes_that_no_library_can_change():
    days = [(day.date() - date(1970, 1, 1)).days * 86_400_000_000 for day in SMALL.returns.index]
    plain = b"3 returnsdates" + struct.pack("<3q", *days) + struct.pack("<3f", *SMALL.returns)
    assert data_digest(SMALL) == hashlib.sha256(plain).hexdigest()[:16]


def test_the_age():
    def ending(days_ago):
        return History(pd.Series([1.0, 2.0], pd.date_range(end=date.today() - timedelta(days_ago), periods=2)))

    undated = History(pd.Series(np.ones(3)))
    assert [age_in_days(one) for one in (ending(0), ending(3), undated)] == [0, 3, None]
    assert age_sentence(ending(1)).endswith("is 1 day old.") and "still to come" in age_sentence(ending(-2))
    whole = book_provenance({"a": ending(1), "b": ending(5), "c": undated})
    assert whole["age_days"] == 5
    assert whole["digest"] == book_provenance({"x": undated, "y": ending(5), "z": ending(1)})["digest"]


@pytest.mark.parametrize(
    ("command", "where"),
    [
        ("inspect", ()),
        ("fit --engine importance", ("data",)),
        ("sweep --gammas 0,0.2 --test-size 20 --output out.html", ("data",)),
        ("report --engine importance --gammas 0 --test-size 20 --horizon 2 --output out.html", ("data",)),
        ("screen", ("data", "series", "renamed")),
        ("portfolio --weights renamed=1 --output out.html", ("book", "series", "renamed")),
    ],
)
def test_commands_and_reports(command, where, price_file, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    name, *flags = command.split()
    assert main([name, shutil.copy(price_file, "renamed.csv"), *flags, "--json"]) == 0
    record = stated = json.loads(capsys.readouterr().out)
    for key in where:
        stated = stated[key]
    data = dpd.read_returns(price_file)
    age = (date.today() - data.returns.index[-1].date()).days
    assert (record["version"], stated["digest"], stated["age_days"]) == (dpd.__version__, data_digest(data), age)
    if "--output" in flags:
        page = (tmp_path / "out.html").read_text(encoding="utf-8")
        assert all(text in page for text in (dpd.__version__, record["data"]["digest"], f"{age:,} days old"))
    if name == "report":
        assert f"{record['change']['var_before']:.2f}</td>" in page and record["ordinary_change"]["by_range"] == 0
