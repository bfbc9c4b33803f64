"""Random series in random combinations of forms read back exactly, or raise the named ambiguity."""

import csv
import io
import random
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from dpd_core.data import read_returns
from dpd_core.errors import AmbiguousData, DataError

DATE_FORMS = {
    "%Y-%m-%d": "year first",
    "%Y%m%d": "year first",
    "%y/%m/%d": "year first",
    "%d/%m/%Y": "day first",
    "%d.%m.%y": "day first",
    "%d-%b-%y": "day first",
    "%m/%d/%Y": "month first",
    "%m-%d-%y": "month first",
    "%b %d, %Y": "month first",
    "epoch": "",
    "Excel": "",
    "none": "",
}
# Typical percent volatility of each step.
STEPS = {"B": 1.2, "D": 3.0, "W-FRI": 2.5, "MS": 5.0, "30min": 0.3}
LANGUAGES = [
    ("Date", "Close", "Volume", "cp1252"),
    ("DATUM", "SCHLUSS", "STÜCK", "cp1252"),
    ("date", "clôture", "volume", "cp1252"),
    ("Дата", "Закрытие", "Объём", "cp1251"),
    ("日期", "收盘价", "成交量", "gbk"),
]


@dataclass
class Case:
    content: bytes
    returns: pd.Series
    answers: dict[str, str]


def random_case(seed: int) -> Case:
    pick, rng = random.Random(seed), np.random.default_rng(seed)
    step, date_form = pick.choice(list(STEPS)), pick.choice(list(DATE_FORMS))
    n = pick.randint(60, 200)
    start = pd.Timestamp("1975-01-01") + pd.Timedelta(days=pick.randrange(12_000))
    dates = pd.date_range(start, periods=n, freq=step)
    kind = pick.choice(["prices", "prices", "percent returns", "decimal returns"])
    shocks = STEPS[step] * rng.standard_t(6, n) / 1.22
    values, places = {
        "prices": (pick.choice([40, 1000, 60_000]) * np.exp(np.cumsum(shocks) / 100), pick.choice([2, 3, 4])),
        "percent returns": (shocks, pick.choice([2, 3, 4])),
        "decimal returns": (shocks / 100, 6),
    }[kind]
    values = np.array([float(f"{value:.{places}f}") for value in values])
    mark = pick.choice(".,")
    cells = write_numbers(values, places, mark, kind, pick)
    missing = pick.sample(range(n), pick.choice([0, 0, 3]))
    for row in missing:
        cells[row] = pick.choice(["NA", "null", "-", "#N/A"])
    kept = pd.Series(values, dates).drop(dates[missing])
    returns = (100 * np.log(kept).diff()).iloc[1:] if kind == "prices" else kept * (100 if places == 6 else 1)
    if date_form == "none":
        returns = returns.reset_index(drop=True)
    content = write_file(write_dates(dates, date_form, step), cells, pick)
    answers = {
        "kind": kind,
        "date_order": DATE_FORMS[date_form],
        "decimal": "point" if mark == "." else "comma",
    }
    return Case(content, returns, answers)


def write_numbers(values, places, mark, kind, pick):
    thousands = pick.choice(["", " ", "'", "," if mark == "." else "."])
    unit = pick.choice({"prices": ["{}", "${}", "{} EUR"], "percent returns": ["{}", "{}%"]}.get(kind, ["{}"]))
    negative = pick.choice(["-{}", "-{}", "({})"])
    marks = {ord(","): thousands, ord("."): mark}
    texts = [unit.format(f"{abs(value):,.{places}f}".translate(marks)) for value in values]
    return [negative.format(text) if value < 0 else text for text, value in zip(texts, values, strict=True)]


def write_dates(dates, form, step):
    seconds = dates.as_unit("s").asi8
    if form in ("epoch", "Excel", "none"):
        return {"epoch": list(seconds * 1000), "Excel": [f"{s / 86_400 + 25_569:.12g}" for s in seconds]}.get(form)
    return list(dates.strftime(form + (" %H:%M" if step == "30min" else "")))


def write_file(dates, cells, pick):
    date_name, close_name, volume_name, code_page = pick.choice(LANGUAGES)
    columns = {} if dates is None else {date_name: dates}
    if pick.random() < 0.4:
        columns[volume_name] = [pick.randrange(10_000, 9_000_000) for _ in cells]
    columns[close_name] = cells
    rows = list(zip(*columns.values(), strict=True))
    if dates is not None and pick.random() < 0.4:
        rows.reverse()
    if pick.random() < 0.2:
        rows.insert(pick.randrange(len(rows)), ())
    titles = pick.choice([[], [], [["History, daily"], []], [["Exported", "2024-05-01"], ["Rows", len(rows)]]])
    header = [list(columns)] if pick.random() < 0.8 else []
    footer = pick.choice([[], [], [[], ["Copyright 2024; all rights reserved"]]])
    text = io.StringIO()
    quoting = pick.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(
        text, delimiter=pick.choice(",;\t|"), quoting=quoting, lineterminator=pick.choice(["\n", "\r\n"])
    )
    writer.writerows([*(titles if header else []), *header, *rows, *footer])
    return text.getvalue().encode(pick.choice(["utf-8", "utf-8-sig", "utf-16", code_page]))


def check_round_trip(seed: int) -> bool:
    """Whether the file read without a question."""
    case, options = random_case(seed), {}
    while True:
        try:
            data = read_returns(case.content, **options)
            break
        except AmbiguousData as error:
            assert error.option in case.answers and error.option not in options, f"seed {seed}: {error}"
            assert case.answers[error.option] in error.alternatives, f"seed {seed}: {error}"
            options[error.option] = case.answers[error.option]
    assert list(data.returns.index) == list(case.returns.index), f"seed {seed}"
    np.testing.assert_allclose(data.returns, case.returns, rtol=0, atol=1e-10, err_msg=f"seed {seed}")
    return not options


def check_damaged(seed: int) -> None:
    pick = random.Random(seed)
    content = bytearray(random_case(seed).content)
    for _ in range(pick.choice([1, 5, 50])):
        place = pick.randrange(len(content))
        content[place : place + pick.choice([0, 1, 30])] = pick.choice(
            [b"", b"\n", b'"', b",", b"9" * 30, pick.randbytes(2)]
        )
    try:
        returns = read_returns(bytes(content[: pick.choice([20, 100, None, None])])).returns
    except DataError as error:
        assert "was not understood" not in str(error), f"seed {seed}: {error.__cause__!r}"
    else:
        assert np.isfinite(returns).all() and returns.index.is_monotonic_increasing, f"seed {seed}"


def test_random_files_read_back_exactly():
    unasked = [check_round_trip(seed) for seed in range(150)]
    # A reader that always asked would pass the line above.
    assert np.mean(unasked) > 0.9


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_damaged_files_read_or_name_a_cause():
    for seed in range(80):
        check_damaged(seed)
