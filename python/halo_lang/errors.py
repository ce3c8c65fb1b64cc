"""Halo's errors and warnings as Python's."""

import sys
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from types import FrameType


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
    _text_in_a_cell: str = field(default="", repr=False, compare=False)
    """As `text`, with the options of `%%halo` in its hints."""


class HaloError(Exception):
    """A fault in a script or its data. `diagnostics` has each error, and any warnings found beside them."""

    def __init__(self, diagnostics: Sequence[Diagnostic]) -> None:
        super().__init__(diagnostics)
        self.diagnostics = list(diagnostics)

    def __str__(self) -> str:
        return "\n" + "\n".join(found.text for found in self.diagnostics).rstrip()


class HaloWarning(UserWarning):
    """A warning about a result, or bad rows that were set aside."""


def messages(diagnostics: Iterable[Diagnostic], bad_rows: int = 0) -> list[str]:
    """The texts of the warnings, and one for the bad rows that were set aside."""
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
        frame = frame.f_back
        level += 1
    for text in texts:
        warnings.warn(text, HaloWarning, stacklevel=level)
