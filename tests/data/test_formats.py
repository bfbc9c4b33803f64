"""Files of statistics packages and of vendors' web services."""

import bz2
import gzip
import io
import json
import lzma
import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest

from dpd_core.data import read_returns
from dpd_core.errors import DataError

N = 120
DAYS = pd.bdate_range("2021-01-04", periods=N, name="date")
CLOSE = (80 * np.exp(np.random.default_rng(6).normal(0, 0.015, N).cumsum())).round(4)
FRAME = pd.DataFrame({"open": np.append(80, CLOSE[:-1]), "close": CLOSE}, DAYS)
ROWS = [
    (f"{day:%F}", int(day.timestamp()), *prices) for day, prices in zip(DAYS, FRAME.to_numpy().tolist(), strict=True)
]
TEXTS, SECONDS, OPENS, CLOSES = map(list, zip(*ROWS, strict=True))


def assert_read(content, dates=DAYS, **options):
    data = read_returns(content, **options)
    np.testing.assert_allclose(data.prices, CLOSE)
    assert list(data.prices.index) == list(dates)


def written(write, **options):
    buffer = io.BytesIO()
    write(buffer, **options)
    return buffer.getvalue()


@pytest.mark.parametrize("version", [114, 118])
def test_stata(version):
    assert_read(written(FRAME.to_stata, version=version, convert_dates={"date": "td"}))


def test_feather():
    assert_read(written(FRAME.reset_index().to_feather))


def test_ods_and_a_run_of_cells_too_long_to_unfold():
    pytest.importorskip("odf")
    content = written(FRAME.to_excel, engine="odf")
    assert_read(content)
    source, buffer = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in source.namelist():
            long_row = b'<table:table-row table:number-rows-repeated="3000000">'
            archive.writestr(name, source.read(name).replace(b"<table:table-row>", long_row, 1))
    with pytest.raises(DataError, match="limit"):
        read_returns(buffer.getvalue())


def test_xlrd_reads_the_xls_that_calamine_cannot(monkeypatch):
    xlwt = pytest.importorskip("xlwt")
    book = xlwt.Workbook()
    sheet, style = book.add_sheet("prices"), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for row, (day, price) in enumerate(zip(DAYS, CLOSES, strict=True)):
        sheet.write(row, 0, day.to_pydatetime(), style)
        sheet.write(row, 1, price)
    monkeypatch.setattr("dpd_core.data.files.grids.workbook._TRIAL", "raise SystemExit(1)")
    assert_read(written(book.save))


@pytest.mark.parametrize("freq", ["D", "M", "Q", "h"])
def test_parquet_periods(freq):
    periods = pd.period_range("2020-01-01", periods=N, freq=freq)
    assert_read(written(FRAME.set_axis(periods).to_parquet), periods.to_timestamp())


def r_object(values, **attributes):
    """In R's serialisation as text: a list, or a vector of strings or numbers."""
    code = 19 if isinstance(values, tuple) else 16 if isinstance(values[0], str) else 14
    items = {19: str, 16: lambda text: f"262153\n{len(text)}\n{text}\n", 14: lambda number: f"{float(number)!r}\n"}
    flags = code | 512 * bool(attributes) | 256 * ("class" in attributes)
    return f"{flags}\n{len(values)}\n{''.join(map(items[code], values))}{r_pairs(attributes) if attributes else ''}"


def r_pairs(named):
    return "".join(f"1026\n1\n262153\n{len(name)}\n{name}\n{value}" for name, value in named.items()) + "254\n"


def r_class(*names):
    return {"class": r_object(list(names))}


R_START = "A\n2\n262400\n131840\n"
R_DATES = r_object([second / 86_400 for second in SECONDS], **r_class("Date"))
R_FRAME = r_object(
    (R_DATES, r_object(CLOSES)),
    names=r_object(["date", "close"]),
    **r_class("tbl_df", "tbl", "data.frame"),
    **{"row.names": f"13\n2\nNA\n-{N}\n"},
)
R_XTS = r_object(
    OPENS + CLOSES,
    dim=f"13\n2\n{N}\n2\n",
    dimnames=r_object(("254\n", r_object(["X.Open", "X.Close"]))),
    index=r_object(SECONDS, tzone=r_object(["UTC"]), tclass=r_object(["Date"])),
    **r_class("xts", "zoo"),
)


@pytest.mark.parametrize(
    ("text", "pack"),
    [
        (R_START + R_FRAME, gzip.compress),
        (R_START + R_XTS, lzma.compress),
        (R_START + r_object(CLOSES, index=R_DATES, **r_class("zoo")), bytes),
        ("RDA2\n" + R_START + r_pairs({"n": r_object([3]), "prices": R_FRAME}), bz2.compress),
    ],
    ids=["tibble", "xts", "zoo", "workspace"],
)
def test_r_data(text, pack):
    assert_read(pack(text.encode()))


def test_r_monthly_ts():
    series = r_object(CLOSES, tsp=r_object([2001, 2001 + (N - 1) / 12, 12]), **r_class("ts"))
    assert_read((R_START + series).encode(), pd.date_range("2001-01-01", periods=N, freq="MS"))


VENDORS = {
    "chart": {
        "chart": {
            "result": [
                {
                    "meta": {"gmtoffset": 39600, "validRanges": ["1d", "5d", "1mo", "1y"]},
                    "timestamp": [second - 3600 for second in SECONDS],
                    "indicators": {"quote": [{"open": OPENS, "close": OPENS}], "adjclose": [{"adjclose": CLOSES}]},
                }
            ],
            "error": None,
        }
    },
    "keyed by date": {
        "Meta Data": {"1. Information": "Daily", "2. Symbol": "X", "3. Last Refreshed": "2021-06-18"},
        "Time Series (Daily)": {d: {"1. open": str(o), "4. close": str(c)} for d, _, o, c in ROWS[::-1]},
    },
    "initials": {
        "results": [{"v": s % 977, "o": o, "c": c, "h": c + 9, "l": c - 9, "t": s * 1000} for _, s, o, c in ROWS]
    },
    "pairs": {"prices": [[s * 1000, c] for _, s, _, c in ROWS], "total_volumes": [[s * 1000, 5] for s in SECONDS]},
    "observations": {
        "observations": [{"realtime_start": "2024-01-01", "date": d, "value": str(c)} for d, *_, c in ROWS]
    },
    "named rows": {"dataset": {"column_names": ["Date", "Open", "Close"], "data": [[d, o, c] for d, _, o, c in ROWS]}},
    "lists": {"c": CLOSES, "o": OPENS, "s": "ok", "t": SECONDS},
    "rates": {"base": "EUR", "rates": {d: {"USD": c} for d, *_, c in ROWS}},
    "nested records": [{"time": d, "mid": {"open": o, "close": c}} for d, _, o, c in ROWS],
}


@pytest.mark.parametrize("document", VENDORS.values(), ids=VENDORS)
def test_vendors_json(document):
    assert_read(json.dumps(document, indent=1).encode())


@pytest.mark.parametrize("orient", ["columns", "index", "split", "table", "records", "lines"])
def test_pandas_json(orient):
    frame = FRAME.reset_index() if orient in ("records", "lines") else FRAME
    options = {"orient": "records", "lines": True} if orient == "lines" else {"orient": orient}
    assert_read(frame.to_json(date_format="iso", **options).encode())


NAMED = {
    "pickle": pickle.dumps(CLOSES),
    "NumPy": written(lambda file: np.save(file, CLOSE)),
    "SPSS": b"$FL2@(#) SPSS DATA FILE",
    "MATLAB": b"MATLAB 5.0 MAT-file, Platform",
    "HDF5": b"\x89HDF\r\n\x1a\n",
    "Stata file is damaged": written(FRAME.to_stata)[:300],
    "R data file is damaged": (R_START + R_FRAME)[:300].encode(),
    "JSON, but is damaged": FRAME.to_json(date_format="iso")[:300].encode(),
    "limit reached": b'{"Note": "limit reached"}',
}


@pytest.mark.parametrize(("name", "content"), NAMED.items(), ids=NAMED)
def test_refusal_names_the_format(name, content):
    with pytest.raises(DataError, match=name):
        read_returns(content)
