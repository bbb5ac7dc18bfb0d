"""The bits that the controller sends, before they have their times, and what its faults do to them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from .faults import Fault
from .plan import Plan
from .pulses import FILLER, Mask, Numbers, Times

Indexes = NDArray[np.intp]
_SPI_SLOTS = 3


@dataclass
class Train:
    """An entry for each pulse, in order. `frame` and `bit` are as in `Pulses`."""

    one: Mask
    high: Times
    #: From this rise to the next.
    step: Times
    frame: Numbers
    bit: Numbers
    #: Whether the pulse is the first after a reset.
    opens: Mask

    def pick(self, which: Indexes | Mask) -> Train:
        return Train(*(getattr(self, field.name)[which] for field in fields(self)))

    def aimed_at(self, fault: Fault) -> Indexes:
        """The fault's bit in each of its frames; the first copy, where another fault has repeated it."""
        found = np.flatnonzero((self.bit == fault.bit) & fault.touches(self.frame))
        return found[np.unique(self.frame[found], return_index=True)[1]]

    def first_of(self, pulses: Indexes) -> Indexes:
        """The first pulse of the frame that each of these lies in."""
        firsts = np.flatnonzero(self.opens)
        return firsts[np.searchsorted(firsts, pulses, "right") - 1]

    def stop_of(self, pulses: Indexes) -> Indexes:
        """One past the last pulse of the frame that each of these lies in."""
        stops = np.append(np.flatnonzero(self.opens), len(self.opens))
        return stops[np.searchsorted(stops, pulses, "right")]

    def with_copies(self, sources: Indexes, before: Indexes) -> tuple[Train, Indexes]:
        """The train with each source sent again before a pulse, and where the copies are."""
        train = self.pick(np.insert(np.arange(len(self.bit)), before, sources))
        copies = before + np.arange(len(before))
        train.opens[copies] = False
        return train, copies


def _ranges(firsts: Indexes, stops: Indexes) -> Indexes:
    counts = stops - firsts
    return np.repeat(stops - np.cumsum(counts), counts) + np.arange(counts.sum())


def _sent_again(train: Train, firsts: Indexes, stops: Indexes) -> tuple[Train, Indexes]:
    return train.with_copies(_ranges(firsts, stops), np.repeat(stops, stops - firsts))


def _clear(plan: Plan, train: Train, pulses: Indexes) -> None:
    train.one[pulses], train.high[pulses] = False, plan.timing.t0h.middle_ns


def _long_high(plan: Plan, fault: Fault, train: Train) -> Train:
    hit = train.aimed_at(fault)
    train.step[hit] += fault.time_ns - train.high[hit]
    train.one[hit], train.high[hit] = True, fault.time_ns
    return train


def _retry(plan: Plan, fault: Fault, train: Train) -> Train:
    hit = train.aimed_at(fault)
    train, _ = _sent_again(train, train.first_of(hit), hit + 1)
    train.step[train.aimed_at(fault)] += fault.time_ns
    return train


def _repeat(plan: Plan, fault: Fault, train: Train) -> Train:
    hit = train.aimed_at(fault)
    return _sent_again(train, np.maximum(hit + 1 - fault.amount, train.first_of(hit)), hit + 1)[0]


def _stale(plan: Plan, fault: Fault, train: Train) -> Train:
    hit = train.aimed_at(fault)
    _delay_values(train, _ranges(hit + 1, np.minimum(hit + 1 + fault.amount, train.stop_of(hit))), fault)
    return train


def _shift(plan: Plan, fault: Fault, train: Train) -> Train:
    hit = train.aimed_at(fault)
    stops = train.stop_of(hit)
    _delay_values(train, _ranges(hit + 1, stops), fault)
    _clear(plan, train, _ranges(hit + 1, np.minimum(hit + 1 + fault.amount, stops)))
    return train


def _delay_values(train: Train, pulses: Indexes, fault: Fault) -> None:
    sources = np.maximum(pulses - fault.amount, 0)
    train.one[pulses], train.high[pulses] = train.one[sources], train.high[sources]


def _stop(plan: Plan, fault: Fault, train: Train) -> Train:
    hit = train.aimed_at(fault)
    return train.pick(np.delete(np.arange(len(train.bit)), _ranges(hit + 1, train.stop_of(hit))))


def _wide_packets(plan: Plan, fault: Fault, train: Train) -> Train:
    bits = plan.strip.layout.bits
    lasts = np.flatnonzero((train.bit >= 0) & (train.bit % bits == bits - 1) & fault.touches(train.frame))
    sources = np.repeat(lasts, fault.amount - bits)
    train, added = train.with_copies(sources, sources + 1)
    _clear(plan, train, added)
    train.step[added], train.bit[added] = plan.timing.period.middle_ns, FILLER
    return train


def _blank_frame(plan: Plan, fault: Fault, train: Train) -> Train:
    firsts = np.flatnonzero(train.opens & fault.touches(train.frame))
    counts = train.stop_of(firsts) - firsts
    train, added = train.with_copies(_ranges(firsts, firsts + counts), np.repeat(firsts, counts))
    train.opens[added[np.cumsum(counts) - counts]] = True
    _clear(plan, train, added[train.bit[added] >= 0])
    train.bit[added] = FILLER
    return train


def _spi_gaps(plan: Plan, fault: Fault, train: Train) -> Train:
    """A 0 is sent as the SPI bits 100, and a 1 as 110. The line is low in the gap after each SPI byte."""
    slot_ns = plan.timing.period.middle_ns / _SPI_SLOTS
    hit = np.flatnonzero(fault.touches(train.frame))
    left = 8 - (hit - train.first_of(hit)) * _SPI_SLOTS % 8  # slots to the end of the SPI byte
    train.high[hit] = slot_ns * (1 + train.one[hit])
    train.step[hit] = _SPI_SLOTS * slot_ns + fault.time_ns * (left <= _SPI_SLOTS)
    split = hit[(left == 1) & train.one[hit]]
    train.high[split], train.step[split] = slot_ns, slot_ns + fault.time_ns
    train, rests = train.with_copies(split, split + 1)
    train.step[rests], train.bit[rests] = 2 * slot_ns, FILLER
    return train


#: In the order in which they act: on the data, then on its framing, then on its times.
_EDITS: dict[str, Callable[[Plan, Fault, Train], Train]] = {
    "power-up": _blank_frame,
    "stale": _stale,
    "shift": _shift,
    "wide-packets": _wide_packets,
    "repeat": _repeat,
    "stop": _stop,
    "retry": _retry,
    "spi-gaps": _spi_gaps,
    "long-high": _long_high,
}


def with_faults(plan: Plan, train: Train) -> Train:
    for kind, edit in _EDITS.items():
        for fault in plan.faults:
            if fault.kind == kind:
                train = edit(plan, fault, train)
    return train
