"""`where` compares typed values, and warns of one that no row has."""

import datetime as dt
from decimal import Decimal

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import halo_lang.dask
from halo_lang import HaloError, HaloWarning, Script

TOTAL = Script('input x = 1; output total(x) as "t"')
DAYS = pd.to_datetime(["2020-01-01", "2021-01-01", None])
COLUMNS = {
    "texts": pd.Series(["a", None, "b"]),
    "codes": pd.Series(["007", "7", "7.0"]),
    "categories": pd.Series(["a", None, "b"], dtype="category"),
    "floats": pd.Series([0.1 + 0.2, np.nan, 1e-7]),
    "narrow": pd.Series([0.01, 0.03, np.nan], dtype="float32"),
    "nullable": pd.Series([1, None, 2**60 + 1], dtype="Int64"),
    "conditions": pd.Series([True, None, False], dtype="boolean"),
    "decimals": pd.Series([Decimal("0.030"), Decimal("1E+2"), None]),
    "seconds": pd.Series(DAYS.as_unit("s")),
    "nanoseconds": pd.Series(DAYS.as_unit("ns")),
}


def on_dask(script, frame, **options):
    return halo_lang.dask.run(script, dd.from_pandas(frame, npartitions=3), **options)


@pytest.mark.parametrize("kind", COLUMNS)
def test_each_value_of_a_column_finds_its_own_row(kind):
    book = pd.DataFrame({"x": [1, 2, 4], "g": COLUMNS[kind]})
    for at, own in enumerate(book["x"]):
        for value in [book["g"].iloc[at], book["g"].values[at], book["g"].iloc[at : at + 1]]:
            assert TOTAL.run(book, where={"g": value}).outputs == {"t": own}
    for values in [book["g"].unique(), pa.table(book)["g"]]:
        assert TOTAL.run(book, where={"g": values}).outputs == {"t": 7}


def test_nan_and_null_are_both_missing():
    book = pl.DataFrame({"x": [1, 2, 4], "g": [None, float("nan"), 1.0]})
    assert TOTAL.run(book, where={"g": None}).outputs == {"t": 3}


def test_typed_values_find_the_fields_of_a_file(tmp_path):
    (tmp_path / "book.csv").write_text("x,plan,born\n1,2.0,15/03/1970\n2,2.0,03/05/1970\n4,3.0,03/05/1970\n")
    where = {"plan": 2, "born": dt.date(1970, 5, 3)}
    assert TOTAL.run(tmp_path / "book.csv", where=where).outputs == {"t": 2}


def test_a_workbook_has_numbers_dates_and_codes(tmp_path):
    book = pd.DataFrame({"x": [1, 2, 4], "rate": [1.5, 2, 2], "day": DAYS, "code": ["1.1", "1.10", "2"]})
    book.to_excel(tmp_path / "book.xlsx", index=False)
    for where, total in [({"rate": "1.500"}, 1), ({"day": "1 Jan 2021"}, 2), ({"code": "1.10"}, 2)]:
        assert TOTAL.run(tmp_path / "book.xlsx", where=where).outputs == {"t": total}


@pytest.mark.parametrize("run", [Script.run, on_dask])
@pytest.mark.parametrize(("found", "total"), [(["a"], 1), (["a", "c"], 13)])
def test_a_value_that_no_row_has_is_one_warning(run, found, total):
    book = pd.DataFrame({"x": [1, 2, 4, 8], "g": ["a", "b", "c", "c"]})
    assert run(TOTAL, book, where={"g": found}).outputs == {"t": total}
    with pytest.warns(HaloWarning, match="no row of the frame has `g=B`") as warnings:
        assert run(TOTAL, book, where={"g": [*found, "B"]}).outputs == {"t": total}
    assert len(warnings) == 1
    with pytest.raises(HaloError, match="no policy"):
        run(TOTAL, book, where={"g": "B"})


@pytest.mark.parametrize("run", [Script.run, on_dask])
def test_the_only_policy_gives_the_script_its_inputs(run):
    script = Script('input x = 1; input y = optional(1); output 2 * x as "own", is_blank(y) as "blank"')
    book = pd.DataFrame({"x": [1, 2, 3], "y": [1, 1, None]})
    assert run(script, book, where={"x": 3}).outputs == {"own": 6, "blank": True}
    with pytest.warns(HaloWarning, match="about one policy"):
        assert run(script, book).outputs == {}


def test_a_bad_row_that_is_alone_in_its_partition_stops_the_run():
    with pytest.raises(HaloError, match="partition 1, row 0"):
        on_dask(Script("input x = 1; print total(1 / x)"), pd.DataFrame({"x": [1, 0, 3]}))
