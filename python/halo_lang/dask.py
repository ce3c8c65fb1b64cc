"""`Script.value` and `Script.run` over a Dask frame. Dask's scheduler does all the scheduling."""

import sys
import uuid
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import pandas as pd
from dask.base import compute
from dask.delayed import delayed

from halo_lang import _native, errors
from halo_lang.frames.kind import REASON, Valuer
from halo_lang.frames.pandas import Pandas
from halo_lang.portfolio import Names, Options, names, options, unwrap
from halo_lang.results import Results, results_of
from halo_lang.script import Script

# These rows show the types of the outputs.
_SAMPLED_ROWS = 100
# All partitions must show the same columns, whatever their indexes are like.
_PANDAS = Pandas(always_shows_the_index=True)


def value(
    script: Script,
    policies: Any,
    /,
    *,
    keep: Names | None = None,
    columns: Mapping[str, str] | None = None,
    rejects: bool = False,
    threads: int = 1,
    **values: Any,
) -> Any:
    """As `Script.value`, for a Dask frame that is computed later. `threads` is for each task."""
    policies, chosen = unwrap(policies, options(columns=columns, rejects=rejects, threads=threads))
    _check(policies)
    script = script.set(**values)
    kept = None if keep is None else names(keep)
    first_rows = policies.partitions[0].map_partitions(pd.DataFrame.head, _SAMPLED_ROWS).compute()
    sample = _valued(first_rows, script, kept, chosen._replace(rejects=True), 0, [])
    if not rejects:
        sample = _valued(first_rows[sample[REASON].isna().to_numpy()], script, kept, chosen, 0, [])
    meta = sample.iloc[:0]
    return policies.map_partitions(_value_partition, _shared(script), kept, chosen, list(meta.dtypes), meta=meta)


def run(
    script: Script,
    policies: Any,
    *,
    by: Names = (),
    where: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
    rejects: bool = False,
    threads: int = 1,
    **values: Any,
) -> Results:
    """As `Script.run`, with identical results. Each pass computes the frame, so persist one that is costly to make."""
    policies, chosen = unwrap(policies, options(by, where, columns, rejects, threads))
    _check(policies)
    script = script.set(**values)
    with _PANDAS.opened(policies._meta, sought=chosen.names_sought(script.inputs)) as model:
        tally = _native.Tally(script._native, _native.Portfolio(model, "the frame", 0, chosen))
    shared = _shared(script)
    partitions = policies.to_delayed()
    while question := tally.question():
        asked = _shared(question)
        tasks = [delayed(_answer)(shared, asked, at, part, chosen) for at, part in enumerate(partitions)]
        tally.take(compute(*tasks))
    return results_of(tally.results(), _PANDAS)


def _check(policies: object) -> None:
    if not hasattr(policies, "map_partitions"):
        raise TypeError(f"this takes a Dask frame, not a {type(policies).__name__}; the script has the same method")


def _shared(content: object) -> Any:
    """One node of the graph, which goes to each worker once."""
    return delayed(content, name=f"halo-{uuid.uuid4().hex}", traverse=False)


def _answer(script: Script, question: bytes, number: int, partition: pd.DataFrame, chosen: Options) -> bytes:
    with _PANDAS.opened(partition, sought=chosen.names_sought(script.inputs)) as frame:
        return script._native.answer(question, number, _native.Portfolio(frame, f"partition {number}", 0, chosen))


def _valued(
    partition: pd.DataFrame, script: Script, keep: list[str] | None, chosen: Options, number: int, found: list[str]
) -> pd.DataFrame:
    """Adds the warnings to `found`."""

    def outputs(frame: _native.Frame, first_row: int) -> _native.Table:
        outcome = script._native.value(_native.Portfolio(frame, f"partition {number}", first_row, chosen))
        found.extend(errors.messages(outcome.diagnostics, outcome.bad_rows))
        table: _native.Table = outcome.result
        return table

    return _PANDAS.valued(partition, Valuer(outputs, chosen.names_sought(script.inputs)), keep)


def _value_partition(
    partition: pd.DataFrame,
    script: Script,
    keep: list[str] | None,
    chosen: Options,
    types: list[Any],
    partition_info: Mapping[str, Any],
) -> pd.DataFrame:
    found: list[str] = []
    result = _valued(partition, script, keep, chosen, partition_info["number"], found)
    # Without a good row, an output whose type the script does not show has come as floats.
    for at, (own, announced) in enumerate(zip(result.dtypes, types, strict=True)):
        if own == "float64" and announced.kind not in "fiu" and result.iloc[:, at].isna().all():
            result.isetitem(at, pd.Series([None] * len(result), dtype=announced).array)
    for text in found:
        _warn(text)
    return result


def _warn(text: str) -> None:
    """On a worker, a plain warning would reach only its log."""
    distributed = sys.modules.get("distributed")
    if distributed:
        with suppress(ValueError):
            distributed.get_worker()
            distributed.warn(text, errors.HaloWarning)
            return
    errors.warn([text])
