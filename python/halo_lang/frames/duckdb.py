"""DuckDB's relations. Each pass runs the query again."""

import itertools

import duckdb

from halo_lang._native import Frame, Table
from halo_lang.frames.kind import Kind, Valuer, kept


class DuckDB(Kind):
    def valued(self, data: object, value: Valuer, keep: list[str] | None) -> duckdb.DuckDBPyRelation:
        policies = Table.collect(data)
        outputs = value.outputs(Frame.of_streams(lambda: policies), 0)
        # In SQL, names that differ only in case are the same. Such a column stays only if it is read or asked for.
        taken = {heading.lower() for heading in outputs.headings}
        needed = {*value.sought, *(keep or ())}
        own = policies.headings
        places = [at for at in kept(own, keep, outputs) if own[at].lower() not in taken or own[at] in needed]
        relation = self.from_table(policies.beside(places, outputs))
        if not any(own[at].lower() in taken for at in places):
            return relation
        # DuckDB would rename the output, and its name would then select the input.
        names = _apart([own[at] for at in places], taken) + outputs.headings
        return relation.project(", ".join(f"#{at} as {_quoted(name)}" for at, name in enumerate(names, 1)))

    def from_table(self, table: Table) -> duckdb.DuckDBPyRelation:
        return duckdb.from_arrow(table)


def _apart(names: list[str], taken: set[str]) -> list[str]:
    """Numbers each name that is taken in lower case, as in `n_1`."""
    used = taken | {name.lower() for name in names}

    def numbered(name: str) -> str:
        return next(f"{name}_{number}" for number in itertools.count(1) if f"{name.lower()}_{number}" not in used)

    return [numbered(name) if name.lower() in taken else name for name in names]


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


KIND = DuckDB()
