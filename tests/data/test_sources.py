"""File kinds, limits, options, and files that cannot be read."""

import gzip
import inspect
import io
import struct
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from dpd_core.data import (
    MAX_FILE_BYTES,
    MAX_RETURNS,
    READ_OPTIONS,
    limits,
    load_sample,
    preview_rows,
    read_returns,
)
from dpd_core.errors import DataError
from tests.data.series import DATES, ISO, OPENS, OTHER, PRICES, N, assert_prices, european, table

CSV = table("Date,Open,Close", ISO, OPENS, PRICES).encode()


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def sheet_of(prices):
    return [("Date", "Close"), *zip(DATES, prices, strict=True)]


def zipped(**files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def test_paths_bytes_and_open_files(tmp_path):
    path = tmp_path / "prices.xls"  # the content decides, not the name
    path.write_bytes(CSV)
    upload = io.BytesIO(CSV)
    for source in (
        path,
        str(path),
        CSV,
        upload,
        upload,
        io.StringIO(CSV.decode()),
        gzip.compress(CSV),
        zipped(a=CSV),
    ):
        assert_prices(read_returns(source))
    assert read_returns(path).name == "prices.xls"
    assert read_returns(CSV, name="*pasted*").name == "*pasted*"


def test_workbook_passes_over_its_cover_sheet():
    book = xlsx(Cover=[("Report",), ("Rows", 140)], Empty=[], A=sheet_of(PRICES), B=sheet_of(OTHER))
    data = read_returns(book)
    assert_prices(data)
    assert {guess.option: guess.value for guess in data.guesses}["sheet"] == "A"
    assert_prices(read_returns(book, sheet="B"), OTHER)
    with pytest.raises(DataError, match="'Empty' holds no numbers"):
        read_returns(book, sheet="Empty")


def test_workbook_mixes_stored_numbers_with_decimal_comma_text():
    assert_prices(read_returns(xlsx(A=sheet_of([*PRICES[:70], *european(PRICES[70:])]))))


def test_workbook_with_csv_lines_in_one_column():
    assert_prices(read_returns(xlsx(A=[(line,) for line in CSV.decode().splitlines()])))


def test_old_excel_format():
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("A")
    for row, (date, price) in enumerate(sheet_of(PRICES.tolist()), 2):
        sheet.write(row, 1, date, xlwt.easyxf(num_format_str="DD/MM/YY"))
        sheet.write(row, 2, price)
    book.save(file)
    assert_prices(read_returns(file))


def test_old_excel_file_with_a_damaged_size_does_not_end_the_process():
    book, file = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("A").write(0, 0, 1.5)
    book.save(file)
    dimensions = struct.Struct("<HHIIHH")  # record, length, first and last row, first and last column
    sound, damaged = dimensions.pack(0x200, 14, 0, 1, 0, 1), dimensions.pack(0x200, 14, 0, 2**31, 0, 200)
    assert sound in file.getvalue()
    with pytest.raises(DataError):
        read_returns(file.getvalue().replace(sound, damaged))


@pytest.mark.parametrize("write", ["to_parquet", "to_excel", "to_csv"])
def test_pandas_frame_with_two_levels_of_names(write):
    columns = pd.MultiIndex.from_product([["Open", "Close"], ["A", "B"]], names=["Price", "Ticker"])
    frame = pd.DataFrame(np.column_stack([OPENS, OTHER, PRICES, OTHER]), DATES.rename("Date"), columns)
    file = io.BytesIO()
    getattr(frame, write)(file)
    data = read_returns(file)
    assert_prices(data)
    assert data.column == "Close A"


def test_parquet_keeps_the_local_date():
    assert_prices(read_returns(pd.DataFrame({"p": PRICES}, DATES.tz_localize("Asia/Tokyo")).to_parquet()))


BAD = {
    "empty": b" \n",
    "too few rows": b"Date,Close\n",
    "no column of numbers": b"one\ntwo\nthree\nfour\nfive",
    "web page": b"<!DOCTYPE html><p>Too many requests",
    "JSON": b'{"Note": "limit reached"}',
    "PDF": b"%PDF-1.7",
    "binary data": bytes(range(256)) * 9,
    "cut short": xlsx(A=sheet_of(PRICES))[:900],
    "not a workbook": b"\xd0\xcf\x11\xe0" + bytes(900),
    "Parquet file is damaged": b"PAR1" + bytes(90),
    "holds 2 files": zipped(a=CSV, b=CSV),
    "Cannot open": "no such file.csv",
    "not int": 7,
}


@pytest.mark.parametrize(("cause", "source"), BAD.items(), ids=BAD)
def test_bad_file_is_refused_with_its_cause(cause, source):
    with pytest.raises(DataError, match=cause):
        read_returns(source)


def test_file_size_limit_also_holds_after_unpacking():
    large = bytes(MAX_FILE_BYTES + 1)
    for source in (large, io.BytesIO(large), gzip.compress(large, 1)):
        with pytest.raises(DataError, match="limit of 50 MB"):
            read_returns(source)


def test_workbook_size_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 5000)
    with pytest.raises(DataError, match="workbook unpacks to more"):
        read_returns(xlsx(A=sheet_of(PRICES)))


def test_cell_in_a_far_corner_is_refused_before_the_sheet_is_loaded():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(file)
    with pytest.raises(DataError, match="spans more than"):
        read_returns(file)


def test_limit_on_returns():
    rows = b"1.5\n-0.5\n" * (MAX_RETURNS // 2)
    assert len(read_returns(rows).returns) == MAX_RETURNS
    with pytest.raises(DataError, match="limit is 250,000"):
        read_returns(rows + b"0.5\n")


def test_read_options_are_the_keywords_of_read_returns():
    assert set(READ_OPTIONS) == set(inspect.signature(read_returns).parameters) - {"path", "name"}


@pytest.mark.parametrize("column", ["Open", "open", 1, "1"])
def test_column_by_name_or_position(column):
    assert_prices(read_returns(CSV, column), OPENS)


@pytest.mark.parametrize(
    "option", ["column", "kind", "date_column", "encoding", "separator", "header_row", "decimal", "stale"]
)
def test_wrong_option_is_quoted(option):
    with pytest.raises(DataError, match="'nonsense'"):
        read_returns(CSV, **{option: "nonsense"})


def test_header_row_can_be_overridden():
    numbered = table("1,2", PRICES, OTHER).encode()
    assert_prices(read_returns(numbered, "2", header_row="1"), OTHER, None)
    assert read_returns(CSV, 2, header_row="none").column == 2


def test_preview_shows_raw_rows_even_when_reading_fails():
    assert list(read_returns(CSV).preview.loc[1]) == ["Date", "Open", "Close"]
    words = table("a;b", ["x"] * N, ["y"] * N, sep=";").encode()
    assert list(preview_rows(words, separator="semicolon", column="c").loc[2]) == ["x", "y"]
    assert list(preview_rows(CSV, encoding="nonsense").loc[1]) == ["Date", "Open", "Close"]
    assert preview_rows(b"%PDF") is None


@pytest.mark.parametrize("key", ["sp500", "nasdaq", "wti"])
def test_sample_matches_what_arch_loads(key):
    frame = pytest.importorskip(f"arch.data.{key}").load()
    prices = frame.get("Adj Close", frame.iloc[:, 0]).dropna()
    assert_prices(load_sample(key), prices.to_numpy(), prices.index)


def test_loading_a_sample_imports_nothing_slow():
    script = "import sys, dpd_core.data as d; d.load_sample('wti'); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"arch", "yfinance", "statsmodels", "babel", "dpd_core.data.files"} & set(modules.split())
