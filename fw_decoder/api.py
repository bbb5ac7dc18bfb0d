"""The package's two entry points for programs."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from .analysis import analyse
from .errors import UsageError
from .files import whole_file
from .options import Options, given_options
from .production.expect import load_expectations
from .production.identity import Identity
from .production.lot import Lot
from .production.records import now
from .production.runner import check_units, vet_options
from .production.targets import check_targets
from .production.units import find_units
from .result import Result

if TYPE_CHECKING:
    from concurrent.futures import Executor


def decode(capture: str | os.PathLike[str], options: Options | None = None) -> list[Result]:
    """One result for each strip of a capture, with its frames.

    Raises CaptureError when the file cannot be read, and UsageError when the options do not fit it.
    """
    options = given_options(options)
    identity = Identity(os.fspath(capture), options)
    outcomes = identity.stamp(analyse(capture, options, load_expectations(options), frames=True))
    return [
        replace(outcome.result, frames=list(outcome.log.frames() if outcome.log else ()))
        for outcome in outcomes
    ]


def check(
    captures: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    options: Options | None = None,
    *,
    executor: Executor | None = None,
) -> Lot:
    """Check files, folders and patterns, in this process or on `executor`, which is left running.

    A file that cannot be read gives an `unreadable` result. A wrong call raises UsageError.
    With the option `csv`, it writes that file.
    """
    options = given_options(options)
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise UsageError(f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}")
    vet_options(options)
    given = [captures] if isinstance(captures, str | os.PathLike) else captures
    paths = [os.fspath(path) for path in given]
    settings = [os.fspath(options.expect)] if options.expect else []
    targets = {} if options.csv is None else {"--csv": os.fspath(options.csv)}
    if "-" in targets.values():
        raise UsageError("csv needs a file's name, not standard output")
    check_targets(targets, paths, settings)
    units, skipped, no_attempts = find_units(paths, settings, list(targets.values()), options)
    checked = check_units(units, options, load_expectations(options), executor=executor)
    lot = Lot(
        [outcome.result for outcomes in checked for outcome in outcomes], options, skipped, now(), no_attempts
    )
    if options.csv is not None:
        from .reports.measurements import csv_chunks

        with whole_file(options.csv, overwrite=True) as file:
            file.writelines(chunk.encode() for chunk in csv_chunks(lot))
    return lot
