"""What a user asks of the simulator, and the randomness that follows from its seed."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fw_decoder.option_types import check_types
from fw_led.chips.table import DEFAULT_CHIP

BACKUP_FEEDS = ("port", "open", "grounded")


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """A strip, its controller, its faults and the probes on it. Chips, frames and bits count from 1."""

    chip: str = DEFAULT_CHIP
    #: One letter a channel, in wire order; the chip's own when None.
    order: str | None = None
    #: "msb", or "lsb" to send each value's lowest bit first.
    bit_order: str = "msb"
    #: Chips on the strip.
    length: int = 8
    #: Packets sent beyond the last chip. A tail probe needs one.
    spare: int = 0
    #: What feeds the first chip's FDIN: "port" (a second port of the controller), "open" or "grounded".
    first_backup: str = "port"

    #: When None, one for each of `colours` or `text`, or else 3; and at least one for each of `modes`.
    frames: int | None = None
    #: Give at most one of `pattern`, `colours` and `text`. With none: "rainbow", or "count" for FW3124.
    pattern: str | None = None
    #: One string a frame, such as "red,00ff80". The colours repeat along the strip, and the frames in turn.
    colours: Sequence[str] = ()
    #: FW3124: one string a frame, four digits a chip.
    text: Sequence[str] = ()
    #: For a chip with a mode command, the frames' modes in turn: "normal", "din" (DIN only) or "fdin".
    modes: Sequence[str] = ()

    #: The controller's timing. A time that is None stays legal on every net, whatever the jitter.
    t0h_ns: float | None = None
    t1h_ns: float | None = None
    period_ns: float | None = None
    #: The low between two frames, at the controller.
    reset_ns: float | None = None
    #: Each of the controller's highs and periods is off by up to this much, either way.
    jitter_ns: float = 0
    #: How much too fast the controller's clock runs, in parts per million; negative when it is slow.
    clock_ppm: float = 0
    #: Each chip's delay from input to DO; the typical one when None.
    delay_ns: float | None = None

    #: Such as "dead:6" or "open:din7@2-3".
    faults: Sequence[str] = ()
    #: The spikes that an open net picks up in each frame.
    spikes: int = 0

    #: Probe this chip's pins, as the channels DIN, FDIN and DO. Chip 1 when there are no `probes` either.
    at: int | None = None
    #: Further channels, such as "do8" or "do8=TAIL".
    probes: Sequence[str] = ()
    samplerate_hz: int = 24_000_000
    #: The share of the first frame that the capture misses; 0 starts it on the first edge.
    cut_start: float | None = None
    #: The share of the last frame that the capture misses; 0 ends it on the last edge.
    cut_end: float | None = None
    #: Decides the jitter, the spikes, the random pattern and the phase of the sample clock.
    seed: int = 0

    def __post_init__(self) -> None:
        check_types(self)


def chance(seed: int, purpose: str, frame: int = 0) -> np.random.Generator:
    """A stream of its own for each purpose, so that a further probe or fault leaves the rest as it was."""
    return np.random.Generator(np.random.PCG64([seed, zlib.crc32(purpose.encode()), frame]))
