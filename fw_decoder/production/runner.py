"""Checks units, here or on workers, so that each gets a verdict whatever happens to the others."""

from __future__ import annotations

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from ..analysis import Expectations, Outcome, analyse
from ..errors import Error
from ..options import Options, setup_of
from ..result import Result
from .units import Unit

if TYPE_CHECKING:
    from concurrent.futures import Executor

Checked = list[Outcome]
Work = Callable[[Sequence[Unit]], list[Checked]]
#: Small units go to a worker several at a time, as sending one costs about as much as checking it.
_MOST_IN_BATCH = 32
_MOST_WINDOWS_WORKERS = 61


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_units(
    units: Sequence[Unit],
    options: Options,
    expectations: Expectations | None,
    *,
    jobs: int = 1,
    executor: Executor | None = None,
    plots: bool = False,
) -> Iterator[Checked]:
    """Each unit's outcomes, in the units' order."""
    work = partial(_check_batch, options, expectations, plots)
    if executor is not None:
        return _on_executor(executor, work, units, options)
    if jobs == 1 or len(units) == 1 or Unit("-") in units:
        return (work([unit])[0] for unit in units)
    return _on_processes(min(jobs, len(units)), work, units, options)


def _unreadable(unit: Unit, options: Options, error: str) -> Checked:
    chip = setup_of(options).chip.name
    return [Outcome(Result(unit.path, chip, "unreadable", error, chip_assumed=options.chip is None))]


def _check_batch(
    options: Options, expectations: Expectations | None, plots: bool, units: Sequence[Unit]
) -> list[Checked]:
    checked = []
    for unit in units:
        try:
            if unit.error:
                raise Error(unit.error)
            checked.append(analyse(unit.path, options, expectations, plots=plots))
        except Error as error:
            checked.append(_unreadable(unit, options, str(error)))
        except Exception as error:
            checked.append(_unreadable(unit, options, f"{unit.path}: the check failed with {error!r}"))
    return checked


def _died(unit: Unit, options: Options, error: BaseException) -> Checked:
    return _unreadable(
        unit, options, f"{unit.path}: the worker that checked it died ({type(error).__name__})"
    )


def _on_executor(
    executor: Executor, work: Work, units: Sequence[Unit], options: Options
) -> Iterator[Checked]:
    """A caller's executor. If it breaks as a whole, the units that it has not checked are checked here."""
    from concurrent.futures import BrokenExecutor, CancelledError

    def is_broken() -> bool:
        try:
            executor.submit(int).result()
        except Exception:
            return True
        return False

    futures, done = [], 0
    try:
        for unit in units:
            futures.append(executor.submit(work, [unit]))
    except BrokenExecutor:
        pass
    try:
        for unit, future in zip(units, futures, strict=False):
            try:
                checked = future.result()[0]
            except (Exception, CancelledError) as error:
                if isinstance(error, BrokenExecutor) and is_broken():
                    break
                checked = _died(unit, options, error)
            yield checked
            done += 1
    finally:
        for future in futures:
            future.cancel()
    yield from _on_processes(all_cores(), work, units[done:], options)


def _batches(units: Sequence[Unit], jobs: int) -> Iterator[Sequence[Unit]]:
    """Ever smaller towards the end, so that the workers finish together."""
    first = 0
    while first < len(units):
        size = max(1, min(_MOST_IN_BATCH, (len(units) - first) // (4 * jobs)))
        yield units[first : first + size]
        first += size


def _on_processes(jobs: int, work: Work, units: Sequence[Unit], options: Options) -> Iterator[Checked]:
    """A dying worker takes its whole pool down. The batch that was due is then tried again a unit at a time."""
    from concurrent.futures import BrokenExecutor

    batches = list(_batches(units, jobs))
    done = 0
    while done < len(batches):
        try:
            for checked in _pooled(jobs, work, batches[done:]):
                yield from checked
                done += 1
        except BrokenExecutor:
            for unit in batches[done]:
                try:
                    (alone,) = _pooled(1, work, [[unit]])
                except BrokenExecutor as error:
                    alone = [_died(unit, options, error)]
                yield alone[0]
            done += 1


def _pooled(jobs: int, work: Work, batches: Sequence[Sequence[Unit]]) -> Iterator[list[Checked]]:
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    others = set(multiprocessing.active_children())
    jobs = min(jobs, _MOST_WINDOWS_WORKERS) if os.name == "nt" else jobs
    with ProcessPoolExecutor(
        jobs, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
    ) as pool:
        try:
            futures = [pool.submit(work, batch) for batch in batches]
            for future in futures:
                yield future.result()
        except BaseException:  # Ctrl-C must not wait for a long capture
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise
