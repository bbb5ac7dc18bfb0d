"""A simulation with every value checked and every default filled in."""

from __future__ import annotations

from dataclasses import dataclass

from fw_decoder.errors import UsageError
from fw_led.chips.chip import Chip
from fw_led.chips.headers import NORMAL
from fw_led.chips.layout import Layout
from fw_led.chips.table import find_chip
from fw_led.errors import OptionError
from fw_led.units import NS_PER_S, format_ns

from .content import make_frames
from .faults import BOOT_TEXT, Fault, parse_fault
from .simulation import BACKUP_FEEDS, Simulation
from .strip import Probe, StripModel

_FRAMES = 3
#: The default period leaves at least this much after the longest default high.
_LEAST_LOW_NS = 150
#: For a chip whose datasheet gives no typical delay. It is under FW3124's maximum.
_DELAY_NS = 200
_RESET_MARGIN = 1.25

_MOST_BYTES = 10**8
_MOST_SAMPLES = 10**11
_HOUR_NS = 3600 * NS_PER_S
#: The least and the most of each field that is a whole number, and of each that need not be.
_COUNTS = {
    "length": (1, 20_000),
    "spare": (0, 20_000),
    "frames": (1, 10**6),
    "spikes": (0, 100),
    "at": (1, 20_000),
    "samplerate_hz": (1000, 10**10),
    "seed": (0, 2**64 - 1),
}
_AMOUNTS = {
    "t0h_ns": (1, 10**6),
    "t1h_ns": (1, 10**6),
    "period_ns": (1, 10**7),
    "reset_ns": (1, _HOUR_NS),
    "jitter_ns": (0, 10**6),
    "clock_ppm": (-(10**5), 10**5),
    "delay_ns": (0, 10**5),
    "cut_start": (0, 1),
    "cut_end": (0, 1),
}


@dataclass(frozen=True)
class Spread:
    """The range of a time that jitters."""

    least_ns: float
    most_ns: float

    @property
    def middle_ns(self) -> float:
        return (self.least_ns + self.most_ns) / 2


@dataclass(frozen=True)
class ControllerTiming:
    t0h: Spread
    t1h: Spread
    period: Spread
    reset_ns: float
    #: How long before a frame the second port starts, to send Dx; 0 without that port.
    lead_ns: float
    #: A low that is a reset on every net. The capture begins and ends with one.
    idle_ns: float


@dataclass(frozen=True)
class Plan:
    simulation: Simulation
    strip: StripModel
    timing: ControllerTiming
    frames: list[bytes]
    #: The headers that the frames have in turn, and the modes in which the chips then work.
    headers: list[bytes]
    modes: list[str]
    faults: list[Fault]
    probes: list[Probe]


def make_plan(simulation: Simulation) -> Plan:
    """Raises UsageError for anything that cannot be simulated."""
    _check_fields(simulation)
    strip = _strip(simulation)
    modes = [mode.strip().lower() for text in simulation.modes for mode in text.split(",")]
    headers = [strip.command(mode) for mode in modes] or [strip.header]
    count = simulation.frames or max(len(simulation.colours) or len(simulation.text) or _FRAMES, len(modes))
    if count * strip.packets * strip.layout.size > _MOST_BYTES:
        raise UsageError(f"the frames would hold over {_MOST_BYTES:,} bytes; use fewer frames or chips")
    faults = [parse_fault(text, strip, count) for text in simulation.faults]
    if simulation.first_backup != "port":
        strip.need_backup()
    if simulation.first_backup == "open":
        faults.insert(0, parse_fault("open:fdin1", strip, count))
    elif simulation.first_backup == "grounded":
        faults.insert(0, parse_fault("stuck:fdin1=low", strip, count))
    if simulation.cut_start is not None and any(fault.kind == "at-once" for fault in faults):
        raise UsageError("give only one of cut_start and the fault at-once")
    timing = _timing(simulation, strip)
    _check_lows(timing, faults)
    frame_ns = (
        8 * (len(strip.header) + strip.packets * strip.layout.size) * timing.period.most_ns + timing.reset_ns
    )
    total_ns = count * frame_ns + sum(_added_ns(fault, strip, timing, count) for fault in faults)
    if total_ns * simulation.samplerate_hz > _MOST_SAMPLES * NS_PER_S:
        raise UsageError(
            f"the capture would have over {_MOST_SAMPLES:,} samples; shorten it or lower the rate"
        )
    probes = strip.probes(simulation.at, simulation.probes)
    frames = make_frames(simulation, strip, count)
    return Plan(simulation, strip, timing, frames, headers, modes or [NORMAL], faults, probes)


def _added_ns(fault: Fault, strip: StripModel, timing: ControllerTiming, count: int) -> float:
    """Roughly how much longer a fault makes the capture."""
    first, last = fault.frames or (1, count)
    added_ns = fault.time_ns
    if fault.kind == "spi-gaps":
        added_ns *= 3 * strip.packets * strip.layout.size
    elif fault.kind == "wide-packets":
        added_ns = (fault.amount - strip.layout.bits) * strip.packets * timing.period.most_ns
    elif fault.kind == "boot-text":
        added_ns = 10 * len(BOOT_TEXT) * NS_PER_S / fault.amount
    return added_ns * (last - first + 1)


def _check_fields(simulation: Simulation) -> None:
    for name, (least, most) in (_COUNTS | _AMOUNTS).items():
        value = getattr(simulation, name)
        if value is not None and not least <= value <= most:
            noun = "a whole number" if name in _COUNTS else "a number"
            raise UsageError(f"{name} must be {noun} from {least:,} to {most:,}, not {value!r}")
    if simulation.first_backup not in BACKUP_FEEDS:
        raise UsageError(f"unknown first_backup {simulation.first_backup!r}; use {', '.join(BACKUP_FEEDS)}")


def _strip(simulation: Simulation) -> StripModel:
    try:
        chip = find_chip(simulation.chip)
        layout = Layout(chip, simulation.order, simulation.bit_order)
    except OptionError as error:
        raise UsageError(str(error)) from None
    delay_ns = (chip.delay_ns or _DELAY_NS) if simulation.delay_ns is None else simulation.delay_ns
    return StripModel(chip, layout, simulation.length, simulation.length + simulation.spare, delay_ns)


def _timing(simulation: Simulation, strip: StripModel) -> ControllerTiming:
    chip, jitter_ns = strip.chip, simulation.jitter_ns
    t0h = _spread(chip, "t0h", simulation.t0h_ns, chip.typical_ns[0], jitter_ns)
    t1h = _spread(chip, "t1h", simulation.t1h_ns, chip.typical_ns[1], jitter_ns)
    room_ns = t1h.most_ns + _LEAST_LOW_NS if simulation.t1h_ns is None else 0
    usual_period_ns = max(chip.typical_period_ns, max(chip.limits_ns["period_min"], room_ns) + jitter_ns)
    period = _spread(chip, "period", simulation.period_ns, usual_period_ns, jitter_ns)
    if min(t0h.least_ns, t1h.least_ns) <= 0:
        raise UsageError(f"a jitter of {format_ns(jitter_ns)} is too much for these bits")
    high_ns = max(t0h.most_ns, t1h.most_ns)
    if high_ns >= period.least_ns:
        raise UsageError(
            f"a high of {format_ns(high_ns)} leaves no low in a period of {format_ns(period.least_ns)}, "
            "jitter included; lengthen the period"
        )
    pace = 1 / (1 + simulation.clock_ppm / 1e6)
    t0h, t1h, period = (Spread(time.least_ns * pace, time.most_ns * pace) for time in (t0h, t1h, period))
    packet_ns = strip.layout.bits * period.middle_ns
    # FDIN of chip 1 starts a packet early, so its reset is the shortest on the strip.
    idle_ns = _RESET_MARGIN * chip.limits_ns["reset_min"] + packet_ns
    second_port = chip.backup_pin and simulation.first_backup == "port"
    reset_ns = (simulation.reset_ns or idle_ns) * pace
    return ControllerTiming(t0h, t1h, period, reset_ns, packet_ns if second_port else 0, idle_ns)


def _spread(chip: Chip, name: str, stated_ns: float | None, usual_ns: float, jitter_ns: float) -> Spread:
    """Jitter may take a stated time past the chip's limits, but not a default one."""
    if stated_ns is not None:
        return Spread(stated_ns - jitter_ns, stated_ns + jitter_ns)
    least_ns, most_ns = chip.limits_ns[name + "_min"], chip.limits_ns[name + "_max"]
    return Spread(max(usual_ns - jitter_ns, least_ns), min(usual_ns + jitter_ns, most_ns))


def _check_lows(timing: ControllerTiming, faults: list[Fault]) -> None:
    low_ns = min([timing.reset_ns, *(fault.time_ns for fault in faults if fault.kind == "short-reset")])
    if low_ns <= timing.lead_ns:
        raise UsageError(
            f"a reset of {format_ns(low_ns)} leaves the second port no time for Dx, which takes "
            f"{format_ns(timing.lead_ns)}; lengthen it, or make the first backup open or grounded"
        )
