"""Halo's errors and warnings as Python's."""

import re
import sys
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from types import FrameType

# Halo's advice names the options of the command line.
_SPELLINGS = [
    (r"`--map (\S+)=COLUMN`", r'`columns={"\1": "COLUMN"}`'),
    (r"`--set (\S+)=…`", r"`\1=…`"),
    (r"`--where COLUMN=VALUE`", '`where={"COLUMN": VALUE}`'),
    (r"`--rejects FILE`", "`rejects=True`"),
    (r"`--by`", "`by`"),
    (r"`halo value`", "`value`"),
    (r"`halo run --policies FILE`", "`run(policies=…)`"),
    (r'load\("<i>", ([^)]*)\)', r"Curve(frame, \1)"),
    (r'load\("<\w+>", ([^)]*)\)', r"Table(frame, \1)"),
    (r"; for the sums of the outputs, add `--total`", ""),
]


@dataclass(frozen=True)
class Diagnostic:
    """An error or a warning. `text` shows it with the formula, and `line` and `column` count from 1."""

    text: str
    message: str
    help: str | None
    is_warning: bool
    file: str | None
    line: int | None
    column: int | None


class HaloError(Exception):
    """A fault in a script or its data. `diagnostics` has each error, and any warnings found beside them."""

    def __init__(self, diagnostics: Sequence[Diagnostic]) -> None:
        super().__init__(diagnostics)
        self.diagnostics = list(diagnostics)

    def __str__(self) -> str:
        return "\n" + "\n".join(found.text for found in self.diagnostics).rstrip()


class HaloWarning(UserWarning):
    """A doubt about a result, or bad rows that were set aside."""


def respelt(text: str, spellings: Sequence[tuple[str, str]]) -> str:
    """The lines that quote the script stay as they are."""

    def one(line: str) -> str:
        for option, spelling in () if "│" in line else spellings:
            line = re.sub(option, spelling, line)
        return line

    return "\n".join(map(one, text.split("\n")))


def _in_python(text: str) -> str:
    return respelt(text, _SPELLINGS)


def diagnostic(
    text: str, message: str, advice: str | None, is_warning: bool, place: tuple[str, int, int] | None
) -> Diagnostic:
    file, line, column = place or (None, None, None)
    return Diagnostic(
        _in_python(text), _in_python(message), advice and _in_python(advice), is_warning, file, line, column
    )


def messages(diagnostics: Iterable[Diagnostic], bad_rows: int = 0) -> list[str]:
    found = [f"\n{own.text.rstrip()}" for own in diagnostics if own.is_warning]
    if bad_rows:
        rows = "1 bad row is" if bad_rows == 1 else f"{bad_rows} bad rows are"
        found.append(f"{rows} in no result or total; `reject_reason` says why")
    return found


def warn(texts: Iterable[str]) -> None:
    """Warns at the line that has called the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("halo_lang."):
        frame, level = frame.f_back, level + 1
    for text in texts:
        warnings.warn(text, HaloWarning, stacklevel=level)
