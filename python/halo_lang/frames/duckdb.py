"""DuckDB's relations. Each pass runs the query again."""

import duckdb

from halo_lang._native import Table
from halo_lang.frames.kind import Kind, Valuer, with_outputs


class DuckDB(Kind):
    def valued(self, data: object, value: Valuer, keep: list[str] | None) -> duckdb.DuckDBPyRelation:
        return self.from_table(with_outputs(data, value, keep))

    def from_table(self, table: Table) -> duckdb.DuckDBPyRelation:
        return duckdb.from_arrow(table)


KIND = DuckDB()
