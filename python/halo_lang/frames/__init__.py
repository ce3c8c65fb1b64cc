"""The kinds of frame. A library is imported only when one of its frames is met, or asked for."""

import importlib
import importlib.util
import os
from collections.abc import Mapping

from halo_lang.frames.kind import Kind, Valuer
from halo_lang.frames.plain import AnyStream, Dicts, is_a_column

__all__ = ["Kind", "Valuer", "first_installed", "is_a_table", "kind_of", "named"]

_LIBRARIES = {"pandas": "pandas", "polars": "polars", "pyarrow": "pyarrow", "duckdb": "duckdb", "_duckdb": "duckdb"}
_FOR_TABLES = ("pandas", "polars", "pyarrow")


def _of_library(name: str) -> Kind:
    kind: Kind = importlib.import_module(f"halo_lang.frames.{name}").KIND
    return kind


def _find(data: object) -> Kind | None:
    packages = (kind.__module__.partition(".")[0] for kind in type(data).__mro__)
    library = next((_LIBRARIES[package] for package in packages if package in _LIBRARIES), None)
    if library:
        return _of_library(library) if _of_library(library).holds(data) else None
    if isinstance(data, Mapping):
        return Dicts() if data and all(map(is_a_column, data.values())) else None
    return AnyStream() if hasattr(data, "__arrow_c_stream__") else None


def is_a_table(data: object) -> bool:
    return _find(data) is not None


def kind_of(data: object) -> Kind:
    if kind := _find(data):
        return kind
    advice = "give a data frame, a dict of lists, or any object with `__arrow_c_stream__`"
    if isinstance(data, str | os.PathLike):
        advice = "read the file into a frame first"
    elif isinstance(data, Mapping):
        advice = "each of its values must be a column, such as a list"
    elif type(data).__module__.startswith("pyarrow"):
        advice = "for Parquet files, give `pyarrow.dataset.dataset(path)`"
    elif type(data).__module__.startswith("dask"):
        advice = "use `halo_lang.dask.value` or `halo_lang.dask.run`"
    raise TypeError(f"Halo cannot take a {type(data).__name__} as a frame; {advice}")


def named(library: str) -> Kind:
    if library not in (*_FOR_TABLES, "dict"):
        raise ValueError(f'`frames` is "pandas", "polars", "pyarrow" or "dict", and not {library!r}')
    return Dicts() if library == "dict" else _of_library(library)


def first_installed() -> Kind:
    return named(next((name for name in _FOR_TABLES if importlib.util.find_spec(name)), "dict"))
