"""The logic analyzer: samples the probed nets, and writes a file or a stream."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fw_decoder.errors import UsageError
from fw_decoder.files import whole_file
from fw_decoder.srfile import sample_blocks, write_sr
from fw_led.units import NS_PER_S

from .chain import propagate
from .controller import Batch, send
from .plan import Plan, make_plan
from .pulses import NO_BIT, SILENCE, Pulses, Times
from .simulation import Simulation, chance

#: An FX2 analyzer sends its samples in pieces of this length.
_PIECE_S = 0.01


def simulate(out: str | os.PathLike[str], simulation: Simulation, *, overwrite: bool = False) -> list[bytes]:
    """Write the capture to `out` as a sigrok session, and return each frame's packets, as bytes in wire order.

    Raises UsageError, and writes nothing, when a value is wrong or when `out` exists unless `overwrite`.
    """
    plan = make_plan(simulation)
    record(out, plan, overwrite=overwrite)
    return plan.frames


def record(out: str | os.PathLike[str], plan: Plan, *, overwrite: bool) -> None:
    with whole_file(out, overwrite=overwrite) as file:
        write_sr(file, [probe.name for probe in plan.probes], plan.simulation.samplerate_hz, _samples(plan))


def _samples(plan: Plan) -> Iterator[NDArray[np.uint8]]:
    """Each batch is sampled up to the next one's start; pulses that come later wait for their turn."""
    per_ns = plan.simulation.samplerate_hz / NS_PER_S
    waiting = [SILENCE] * len(plan.probes)
    origin_ns, done = 0.0, 0
    for batch in send(plan):
        nets = propagate(plan, batch)
        if batch.frames[0] == 1:
            phase = chance(plan.simulation.seed, "phase").random()
            origin_ns = _start_ns(plan, batch, nets) + phase / per_ns
        last = batch.frames[-1] == len(plan.frames)
        until_ns = _end_ns(plan, batch, nets) if last else batch.nexts[-1]
        # The last sample lies just past the end, so that a capture cut on an edge holds that edge.
        end = max(done, math.ceil((until_ns - origin_ns) * per_ns) + int(last))
        if last and end < 2:
            raise UsageError("nothing is left of the capture; cut less of it, or raise the sample rate")
        edges = []
        for channel, pulses in enumerate(nets):
            pulses = waiting[channel].plus(pulses)
            rise, fall = (np.ceil((times - origin_ns) * per_ns) for times in (pulses.rise, pulses.fall))
            edges.append(_edges(rise.clip(done, end), fall.clip(done, end)))
            waiting[channel] = pulses.where(fall > end)
        yield from sample_blocks([plan.strip.chip.idle_high] * len(edges), edges, end, start=done)
        done = end


def _edges(rise: Times, fall: Times) -> NDArray[np.int64]:
    """Edges from whole sample numbers. A high or a low that holds no sample is not seen."""
    seen = fall > rise
    rise, fall = rise[seen], np.maximum.accumulate(fall[seen])
    apart = rise[1:] > fall[:-1]
    rise, fall = np.append(rise[:1], rise[1:][apart]), np.append(fall[:-1][apart], fall[-1:])
    return np.column_stack([rise, fall]).ravel().astype(np.int64)


def _start_ns(plan: Plan, batch: Batch, nets: list[Pulses]) -> float:
    cut = plan.simulation.cut_start
    if cut is None:
        lows_ns = [fault.time_ns for fault in plan.faults if fault.kind == "at-once"]
        return float(batch.starts[0] - min(lows_ns, default=plan.timing.idle_ns))
    first_ns, last_ns = _extent_ns(batch, nets, 1)
    return first_ns + cut * (last_ns - first_ns)


def _end_ns(plan: Plan, batch: Batch, nets: list[Pulses]) -> float:
    cut = plan.simulation.cut_end
    if cut is None:
        deepest = max(probe.net.chip for probe in plan.probes)
        return float(batch.ends[-1] + deepest * plan.strip.delay_ns + plan.timing.idle_ns)
    first_ns, last_ns = _extent_ns(batch, nets, len(plan.frames))
    return last_ns - cut * (last_ns - first_ns)


def _extent_ns(batch: Batch, nets: list[Pulses], frame: int) -> tuple[float, float]:
    """A frame's first and last edge on the probes, or at the controller when no probe sees it."""
    parts = [net.where((net.frame == frame) & (net.bit > NO_BIT)) for net in nets]
    parts = [part for part in parts if len(part)]
    if not parts:
        index = frame - batch.frames[0]
        return float(batch.firsts[index]), float(batch.ends[index])
    return min(float(part.rise[0]) for part in parts), max(float(part.fall[-1]) for part in parts)


def raw_stream(plan: Plan, paced: bool) -> Iterator[bytes]:
    """The samples as `sigrok-cli -O binary` would give them, after a line that announces the rate.

    With `paced`, no sample is given out before its time.
    """
    rate = plan.simulation.samplerate_hz
    yield f"META samplerate: {rate}\n".encode()
    step, sent, began_s = max(1, round(rate * _PIECE_S)), 0, None
    for block in _samples(plan):
        began_s = began_s or time.monotonic()
        for first in range(0, len(block), step):
            piece = block[first : first + step]
            sent += len(piece)
            if paced:
                time.sleep(max(0.0, began_s + sent / rate - time.monotonic()))
            yield piece.tobytes()
