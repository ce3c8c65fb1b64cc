"""DuckDB's relations. Each pass runs the query again."""

import duckdb

from halo_lang._native import Frame, Table
from halo_lang.frames.kind import Kind, Valuer, kept


class DuckDB(Kind):
    def valued(self, data: object, value: Valuer, keep: list[str] | None) -> duckdb.DuckDBPyRelation:
        policies = Table.collect(data)
        outputs = value(Frame.of_streams(lambda: policies), 0)
        # In SQL, names that differ only in case are the same.
        taken = {heading.lower() for heading in outputs.headings}
        places = [at for at in kept(policies.headings, keep, outputs) if policies.headings[at].lower() not in taken]
        return self.from_table(policies.beside(places, outputs))

    def from_table(self, table: Table) -> duckdb.DuckDBPyRelation:
        return duckdb.from_arrow(table)


KIND = DuckDB()
