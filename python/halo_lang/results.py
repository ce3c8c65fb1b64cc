"""What a run gives."""

from dataclasses import dataclass
from typing import Any

from halo_lang import _native, errors
from halo_lang.frames import Kind


@dataclass(frozen=True)
class Results:
    outputs: dict[str, Any]
    """Each `output` by its heading. With `by`, those that have a total are a table."""
    printed: list[Any]
    """The values of `print`, and of formulas that stand alone."""
    tables: list[Any]
    """A frame for each table and plot that has not gone to a file."""
    rejects: Any
    """With `rejects=True` a frame of the bad rows, and otherwise None."""

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Results):
            return NotImplemented
        pairs = zip([*self.tables, self.rejects], [*other.tables, other.rejects], strict=False)
        return (self.outputs, self.printed, len(self.tables)) == (
            other.outputs,
            other.printed,
            len(other.tables),
        ) and all(
            type(own) is type(theirs) and (own.equals(theirs) if hasattr(own, "equals") else own == theirs)
            for own, theirs in pairs
        )


def results_of(outcome: _native.Outcome, kind: Kind) -> Results:
    errors.warn(errors.messages(outcome.diagnostics, outcome.bad_rows))
    outputs, printed, tables, rejects = outcome.result
    frames = [kind.from_table(table) for table in tables]
    return Results(dict(outputs), printed, frames, None if rejects is None else kind.from_table(rejects))
