"""No value of a frame is taken for another, and outputs have their types whatever the rows are."""

import datetime as dt
from decimal import Decimal

import dask.dataframe as dd
import duckdb
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import halo_lang.dask
from halo_lang import HaloError, Script, Table

pytestmark = pytest.mark.filterwarnings("ignore::halo_lang.HaloWarning")
DAY = dt.date(1955, 3, 15)
ZONED = dt.datetime(1970, 1, 1, tzinfo=dt.timezone(dt.timedelta(hours=1)))
DATE = "date(2000, 1, 1)"
TYPED = Script(
    """input x = 1
       output 2 * x as "number", date(2020, 1, 1) + x as "day", x > 3 as "big", "at {x}" as "text", [x, 1] as "list" """
)


def echo(own):
    return Script(f'input a = {own}; output a as "b"')


def objects(values):
    return pd.DataFrame({"a": pd.Series(values, dtype=object)})


def categories(values):
    return pd.DataFrame({"a": pd.Categorical.from_codes(range(len(values)), pd.Index(values, dtype=object))})


def in_the_index(values):
    return pd.DataFrame({"other": 1}, index=pd.Index(values, dtype=object, name="a"))


def listed(values):
    return {"a": values}


@pytest.mark.parametrize("make", [objects, categories, in_the_index, listed])
@pytest.mark.parametrize(
    ("own", "good", "odd"),
    [
        (DATE, DAY, 0),
        (DATE, DAY, 18264),
        (DATE, dt.datetime(1955, 3, 15), 18264.0),
        (DATE, dt.datetime(1955, 3, 15), ZONED),
        (DATE, DAY, ZONED),
        ('"a"', "M", b"F"),
        ('"a"', "M", 1),
        ("0", 2.5, True),
        ("0", 7, DAY),
    ],
)
def test_an_object_of_another_type_spoils_its_own_row_and_no_other(make, own, good, odd):
    for values, is_bad in [([good, odd], [False, True]), ([odd, good], [True, False])]:
        assert list(pd.notna(echo(own).value(make(values), rejects=True)["reject_reason"])) == is_bad


def test_a_number_among_the_dates_of_a_sheet_is_a_bad_row(tmp_path):
    workbook = openpyxl.Workbook()
    for row in [["a"], [DAY], [18264]]:
        workbook.active.append(row)
    workbook.save(tmp_path / "book.xlsx")
    with pytest.raises(HaloError, match="the number 18264, not a date"):
        echo(DATE).value(pd.read_excel(tmp_path / "book.xlsx"))


def test_objects_stay_in_their_rows_beside_a_column_in_several_chunks():
    frame = objects([1, "2", 3.0, Decimal(4)])
    frame["c"] = pd.arrays.ArrowExtensionArray(pa.chunked_array([[10], [20, 30], [40]]))
    assert list(Script('input a = 0; input c = 0; output a + c as "b"').value(frame)["b"]) == [11, 22, 33, 44]


def test_a_year_that_python_lacks_is_no_count_of_days():
    with pytest.raises(HaloError, match="outside the years"):
        echo("0").value({"a": [np.datetime64("20000-01-01")]})


RATES = [0.01, 0.03]
NARROW = {
    "numpy": np.array(RATES, "float32"),
    "half": np.array(RATES, "float16"),
    "pandas": pd.Series(RATES, dtype="float32"),
    "nullable": pd.Series(RATES, dtype="Float32"),
    "polars": pl.Series(RATES, dtype=pl.Float32),
    "arrow": pa.array(RATES, pa.float32()),
}


@pytest.mark.parametrize("kind", NARROW)
def test_a_narrow_float_is_the_decimal_that_it_prints_as(kind):
    assert echo("0").value({"a": NARROW[kind]})["b"] == RATES
    assert echo("0").value(pa.table({"a": np.asarray(NARROW[kind])}))["b"].to_pylist() == RATES
    assert Script("a = [1]").evaluate("a", a=NARROW[kind]) == RATES


def test_a_narrow_float_finds_its_own_band_with_or_without_arrow(monkeypatch):
    bands = Table({"from": [0, *RATES], "factor": [1, 2, 3]}, keys="from")
    script = Script('input a = 0; output rate(bands, a, match = "floor") as "b"', bands=bands)
    frame = pd.DataFrame({"a": NARROW["numpy"]})
    assert list(script.value(frame)["b"]) == [2, 3]
    monkeypatch.delattr(pd.DataFrame, "__arrow_c_stream__")
    assert list(script.value(frame)["b"]) == [2, 3]


def test_a_narrow_whole_number_keeps_every_digit():
    assert echo("0").value({"a": np.array([123456792], "float32")})["b"] == [123456792]


@pytest.mark.parametrize("make", [pa.table, pd.DataFrame, pl.DataFrame, dict])
@pytest.mark.parametrize("decimals", ["", ".00"])
def test_long_decimal_ids_stay_apart(make, decimals):
    ids = ["123456789012345678", "123456789012345679"]
    frame = make({"x": [1, 2], "id": [Decimal(digits + decimals) for digits in ids]})
    script = Script('input x = 1; output total(x) as "t"')
    assert script.run(frame, by="id", frames="dict").tables == [{"id": ids, "t": [1, 2]}]
    assert script.run(frame, where={"id": Decimal(ids[1] + decimals)}).outputs == {"t": 2}


def test_a_long_decimal_is_a_number_where_one_is_wanted():
    assert echo("0").value({"a": [Decimal("1E+20"), Decimal("-1.50")]})["b"] == [1e20, -1.5]
    assert Script("a = 1").evaluate("a", a=Decimal(10**20)) == 1e20


@pytest.mark.parametrize("missing", [None, np.nan, pd.NA, pd.NaT, pa.scalar(None)])
def test_every_mark_of_a_missing_text_is_empty(missing):
    assert echo('""').value({"a": ["x", missing]})["b"] == ["x", ""]


def test_arrow_arrays_are_lists_and_columns():
    for array in [pa.array([1, 2]), pa.chunked_array([[1], [2]])]:
        assert Script("a = [1]").evaluate("sum(a)", a=array) == 3
        assert echo("0").value({"a": array}) == {"a": [1, 2], "b": [1, 2]}
    assert Script("a = [1]").evaluate("a", a=pa.array(["12"])) == ["12"]


def on_dask(script, frame, **options):
    return halo_lang.dask.run(script, dd.from_pandas(frame, npartitions=2), **options)


@pytest.mark.parametrize("run", [Script.run, on_dask])
@pytest.mark.parametrize("name", ["index", "Index", "INDEX"])
def test_row_labels_feed_no_input(run, name):
    script = Script(f'input {name} = 1; output total({name}) as "t"')
    book = pd.DataFrame({"Index": [100.0, 110.0, 120.0]}).iloc[1:]
    assert run(script, book).outputs == {"t": 230}
    with pytest.raises(HaloError, match=f"no column `{name}`"):
        run(script, book.rename(columns={"Index": "x"}))


def test_row_labels_are_read_only_when_asked_for():
    frame = pd.DataFrame({"x": [1, 1]}, index=[60, 70])
    with pytest.raises(HaloError, match="no column `index`"):
        Script("input index = 1; output index").value(frame)
    assert list(echo("0").value(frame, columns={"a": "index"})["b"]) == [60, 70]


@pytest.mark.parametrize("make", [pa.table, pl.DataFrame, pd.DataFrame, lambda rows: pa.table(rows).to_reader()])
@pytest.mark.parametrize("values", [[], [np.nan]])
def test_outputs_have_their_types_without_a_good_row(make, values):
    def types(values):
        valued = TYPED.value(make({"x": np.array(values, float)}), rejects=True)
        return list(valued.dtypes) if isinstance(valued, pd.DataFrame) else valued.schema

    assert types(values) == types([1])


def test_a_condition_and_a_text_are_known_though_the_scripts_own_policy_fails():
    script = Script('input x = 0; big = 1 / x > 2; output big, if big then "a" else "b" as "text", 1 / x as "number"')
    assert script.value(pl.DataFrame({"x": [1]}).clear(), keep=[]).dtypes == [pl.Boolean, pl.String, pl.Float64]


@pytest.mark.parametrize("rejects", [False, True])
def test_every_partition_has_the_types_that_dask_announces(rejects, tmp_path):
    book = dd.from_pandas(pd.DataFrame({"x": [1, 2, np.nan if rejects else 3, 4, 5, 6]}), npartitions=3)
    valued = halo_lang.dask.value(TYPED, book[~(book.x < 3)], rejects=rejects).drop(columns="list")
    for partition in valued.partitions:
        assert dict(partition.compute().dtypes) == dict(valued.dtypes)
    assert valued["day"].dt.year.compute().tolist()[1:] == [2020] * 3
    valued.to_parquet(tmp_path)
    assert pd.api.types.is_bool_dtype(pd.read_parquet(tmp_path)["big"])


def test_an_empty_partition_takes_the_types_of_the_first_if_the_script_shows_none():
    book = dd.from_pandas(pd.DataFrame({"a": pd.to_datetime([DAY] * 2), "x": [1, 2]}), npartitions=2)
    valued = halo_lang.dask.value(Script('input a; output add_years(a, 1) as "b"'), book[book.x < 2])
    assert dict(valued.partitions[1].compute().dtypes) == dict(valued.dtypes)


def test_duckdb_keeps_an_input_whose_name_is_an_outputs_in_another_case():
    valued = Script("input n = 1; N = 2 * n; output N").value(duckdb.sql("select 3 as n, 4 as n_1"))
    assert (valued.columns, valued.fetchall()) == (["n_2", "n_1", "N"], [(3, 4, 6)])


@pytest.mark.parametrize("field", [19550315, 19550315.0, "19550315", "1955-03-15 00:00:00", "1955-03-15T10:30:00.5"])
def test_a_date_may_be_eight_digits_or_have_a_time(field):
    assert echo(DATE).value({"a": [field]})["b"] == [DAY]


@pytest.mark.parametrize("field", [550315, 19550230, 19550315.5, "1955-03-15T00:00:00Z", "1955-03-15 00:00+01:00"])
def test_other_numbers_and_times_with_zones_are_no_dates(field):
    with pytest.raises(HaloError, match="not a date"):
        echo(DATE).value({"a": [field]})


def test_the_texts_that_dask_makes_of_dates_are_dates():
    book = dd.from_pandas(objects([dt.datetime(1955, 3, 15)]), npartitions=1)
    assert halo_lang.dask.value(echo(DATE), book).compute()["b"].dt.date.tolist() == [DAY]


def test_a_column_of_texts_that_are_all_missing_is_empty():
    assert echo('""').value({"a": [np.nan]})["b"] == [""]
