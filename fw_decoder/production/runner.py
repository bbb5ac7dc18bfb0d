"""Checks units, here or on workers, so that each gets a verdict whatever happens to the others."""

from __future__ import annotations

import gc
import os
from collections.abc import Callable, Generator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from ..analysis import Expectations, Outcome, analyse, open_with
from ..cores import all_cores
from ..errors import CaptureError, Error, UsageError
from ..option_types import serial_pattern
from ..options import Options, setup_of
from ..result import Result
from .identity import Identity
from .units import Unit

if TYPE_CHECKING:
    from concurrent.futures import Executor

Checked = list[Outcome]
AUTO_REFUSED = (
    "check never takes auto: limits and wiring chosen to fit a signal cannot fail it. Run decode --auto on a "
    "known-good unit, and give check the options that it prints"
)


def vet_options(options: Options) -> None:
    """Refuse, before any work is done, options by which no lot can be checked."""
    if options.auto:
        raise UsageError(AUTO_REFUSED)
    serial_pattern(options.serial)


def check_units(
    units: Sequence[Unit],
    options: Options,
    expectations: Expectations | None,
    *,
    jobs: int = 1,
    executor: Executor | None = None,
    plots: bool = False,
) -> Generator[Checked, None, None]:
    """Each unit's outcomes, in the units' order. Closing the generator stops the workers."""
    work, died = partial(_check, options, expectations, plots), partial(_died, options)
    if executor is not None:
        yield from _on_executor(executor, work, units, died)
    elif jobs == 1 or len(units) == 1 or Unit("-") in units:
        yield from map(work, units)
    else:
        from .workers import map_on_workers

        yield from map_on_workers(work, units, jobs, died)


def check_device(options: Options, expectations: Expectations | None, plots: bool) -> Checked:
    """One capture from `options.device`. A fault of the analyzer is `unreadable`, and no verdict on the unit."""
    import tempfile

    from ..readers.analyzer.recording import record

    name = str(options.device)
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "capture.sr")
        try:
            record(options, path)
        except CaptureError as error:
            return _unreadable(Unit(name), options, str(error))
        return analyse(name, options, expectations, plots=plots, capture=open_with(path, options))


def _on_executor(
    executor: Executor,
    work: Callable[[Unit], Checked],
    units: Sequence[Unit],
    died: Callable[[Unit, str], Checked],
) -> list[Checked]:
    """The units that the executor leaves over are checked on this machine."""
    import logging
    from multiprocessing import current_process

    from .executors import map_on_executor
    from .workers import map_on_workers

    checked = map_on_executor(executor, work, units)
    left = {place: unit for place, unit in enumerate(units) if place not in checked}
    rest = list(left.values())
    if rest:
        logging.getLogger("fw_decoder").warning(
            "The executor gave no result for %d of %d captures; they are checked here.", len(rest), len(units)
        )
    # A daemon may have no children.
    here = map(work, rest) if current_process().daemon else map_on_workers(work, rest, all_cores(), died)
    checked.update(zip(left, here, strict=True))
    return [checked[place] for place in range(len(units))]


def _check(options: Options, expectations: Expectations | None, plots: bool, unit: Unit) -> Checked:
    identity = Identity(unit.path, options, unit.record)
    try:
        if unit.error:
            raise Error(unit.error)
        outcomes = analyse(unit.path, options, expectations, plots=plots)
    except Error as error:
        outcomes = _unreadable(unit, options, str(error))
    except Exception as error:
        outcomes = _unreadable(unit, options, f"{unit.path}: the check failed with {error!r}")
    # A run's objects refer to each other, and hold memory that the next can use while it is in the cache.
    gc.collect(1)
    return identity.stamp(outcomes)


def _died(options: Options, unit: Unit, cause: str) -> Checked:
    error = f"{unit.path}: the worker that checked it died ({cause})"
    return Identity(unit.path, options, unit.record).stamp(_unreadable(unit, options, error))


def _unreadable(unit: Unit, options: Options, error: str) -> Checked:
    chip = setup_of(options).chip.name
    return [Outcome(Result(unit.path, chip, "unreadable", error, chip_assumed=options.chip is None))]
