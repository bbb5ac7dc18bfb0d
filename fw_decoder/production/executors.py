"""Work on a caller's executor, which may break or close at any time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, wait
from contextlib import suppress
from typing import TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")

#: How long an answer may take before the executor is asked whether it is still open.
_PATIENCE_S = 1.0


def map_on_executor(
    executor: Executor,
    work: Callable[[Item], Answer],
    items: Sequence[Item],
    died: Callable[[Item, str], Answer],
) -> dict[int, Answer]:
    """The answers by the items' places, without those that the executor has cancelled or will never give."""
    futures: list[Future[Answer]] = []
    try:
        with suppress(Exception):  # it is closed, and keeps what it has accepted until then
            for item in items:
                futures.append(executor.submit(work, item))
        all(_wait_for(future, executor) for future in futures)
        done = {place: one for place, one in enumerate(futures) if one.done() and not one.cancelled()}
        errors = {place: error for place, future in done.items() if (error := future.exception())}
        answers = {place: future.result() for place, future in done.items() if place not in errors}
        if errors and _is_open(executor):
            answers |= {place: died(items[place], type(error).__name__) for place, error in errors.items()}
        return answers
    finally:
        for future in futures:
            future.cancel()


def _wait_for(future: Future[Answer], executor: Executor) -> bool:
    """False when the executor has closed. Dask then leaves its futures pending for ever."""
    while not future.done():
        if not wait([future], _PATIENCE_S).done and not _is_open(executor):
            return False
    return True


def _is_open(executor: Executor) -> bool:
    """An executor that accepts work is open, however long its queue is."""
    try:
        executor.submit(int).cancel()
    except Exception:
        return False
    return True
