"""What a caller says about the policies."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

Names = str | Iterable[str]
MOST_THREADS = 256


class Options(NamedTuple):
    by: list[str]
    only: list[tuple[str, str]]
    columns: list[tuple[str, str]]
    rejects: bool
    threads: int | None


def names(given: Names) -> list[str]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _as_it_stands(value: object) -> str:
    """A value as the text by which Halo compares it with a field."""
    if hasattr(value, "item"):
        value = value.item()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return format(Decimal(repr(value)).normalize(), "f")
    if isinstance(value, date):
        return date.isoformat(value)
    return "" if value is None else str(value)


def options(
    by: Names = (),
    where: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
    rejects: bool = False,
    threads: int | None = None,
) -> Options:
    if threads is not None and not 1 <= threads <= MOST_THREADS:
        raise ValueError(f"`threads` is from 1 to {MOST_THREADS}, and not {threads}")
    if not isinstance(rejects, bool):
        raise TypeError("`rejects` is True or False; the bad rows are handed back, and not written to a file")
    for option, given in {"where": where, "columns": columns}.items():
        if not isinstance(given, Mapping | None):
            raise TypeError(f"`{option}` is a dict, and not a {type(given).__name__}")
    only = []
    for column, wanted in (where or {}).items():
        values = list(wanted) if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]
        if not values:
            raise ValueError(f"`where` has no value for `{column}`")
        only += [(str(column), _as_it_stands(value)) for value in values]
    mapped = [(name, str(column)) for name, column in (columns or {}).items()]
    return Options([str(column) for column in names(by)], only, mapped, rejects, threads)
