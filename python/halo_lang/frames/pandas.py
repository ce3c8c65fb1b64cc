"""pandas, with or without pyarrow."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from halo_lang._native import Frame, Table
from halo_lang.frames.kind import Kind, Valuer, kept


class Pandas(Kind):
    def __init__(self, always_shows_the_index: bool = False) -> None:
        self.always_shows_the_index = always_shows_the_index

    def holds(self, data: object) -> bool:
        """A series is a table if its index has a name, and otherwise a list."""
        return isinstance(data, pd.DataFrame) or isinstance(data, pd.Series) and any(data.index.names)

    @contextmanager
    def opened(self, data: Any, is_a_table: bool = False) -> Iterator[Frame]:
        flat = _flat(pd.DataFrame(data), is_a_table, self.always_shows_the_index)
        try:
            held = Table.collect(flat)
        except (AttributeError, ImportError, NotImplementedError, OverflowError, TypeError, ValueError):
            # pyarrow is missing, or a column has several types. Only its odd rows are then bad.
            columns = [column.astype(object).where(column.notna(), None).tolist() for _, column in flat.items()]
            frame = Frame.of_lists(list(flat.columns), columns)
        else:
            frame = Frame.of_streams(lambda: held)
        yield frame

    def valued(self, data: Any, value: Valuer, keep: list[str] | None) -> pd.DataFrame:
        policies = pd.DataFrame(data)
        with self.opened(policies) as frame:
            outputs = value(frame, 0)
        result = policies.take(kept(list(policies.columns), keep, outputs), axis="columns")
        for at, heading in enumerate(outputs.headings):
            result[heading] = _array(outputs.column(at))
        return result

    def from_table(self, table: Table) -> pd.DataFrame:
        return pd.DataFrame({heading: _array(table.column(at)) for at, heading in enumerate(table.headings)})


def _flat(data: pd.DataFrame, is_a_table: bool, always_shows_the_index: bool) -> pd.DataFrame:
    """An index may hold an input, the ages of a table, or the label by which a bad row is known."""
    flat = data.reset_index(drop=True).set_axis([str(name) for name in data.columns], axis="columns")
    index = data.index
    if is_a_table and len(data.columns) == 1 and not any(index.names):
        raise TypeError('a table needs its ages or terms; if they are its index, name it: `.rename_axis("age")`')
    shows_labels = not is_a_table and (always_shows_the_index or not index.equals(pd.RangeIndex(len(index))))
    for level, name in reversed(list(enumerate(index.names))):
        heading = "index" if name is None else str(name)
        if (name is not None or shows_labels) and heading not in flat.columns:
            flat.insert(0, heading, index.get_level_values(level))
    for at, kind in enumerate(flat.dtypes):
        inner = kind.categories.dtype if isinstance(kind, pd.CategoricalDtype) else kind
        if isinstance(inner, pd.IntervalDtype | pd.PeriodDtype):
            flat.isetitem(at, flat.iloc[:, at].astype(object).astype("string").array)
    return flat


def _array(column: bytearray | list[Any]) -> Any:
    if isinstance(column, bytearray):
        return np.frombuffer(column)
    first = next((value for value in column if value is not None), "")
    if isinstance(first, date):
        return np.array(column, dtype="datetime64[s]")
    if isinstance(first, list | dict):
        return pd.Series(column, dtype=object).array
    if isinstance(first, str):
        return pd.array(column, dtype="string")
    return pd.array(column) if None in column else np.array(column)


KIND = Pandas()
