"""What `timing` prints: each setting with its registers, times, reset and RAM, as a record and as text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from math import ceil, gcd
from typing import Any

from fw_led.chips.chip import Chip
from fw_led.chips.layout import Layout
from fw_led.chips.limits import CLOCK_TOLERANCE
from fw_led.chips.margins import AT_RISK, LEAST_PERIOD, WORKS, WRONG, width_effect
from fw_led.chips.settings import METHODS, PIO, SPI, TIMER, Setting, find_settings, reset_ns
from fw_led.units import NS_PER_S, counted, format_hz, format_ns, trimmed

from .._version import __version__

Record = dict[str, Any]

_WIDTH = 110
_TITLES = {TIMER: "Timer with DMA", SPI: "SPI with DMA", PIO: "RP2040 PIO"}
_HOW = {
    TIMER: "on an STM32, count up in PWM mode 1 with preload, and write a 16-bit CCR for each bit.",
    SPI: "send the patterns from left to right, with no gap between bytes.",
    PIO: "use ws2812.pio of pico-examples, and set this divider in place of a bit rate.",
}
_IDLE_HIGH = {
    TIMER: " CCxP=1 inverts the output.",
    SPI: " The patterns are inverted already; keep MOSI high between frames.",
    PIO: " Invert the pin with gpio_set_outover.",
}
_EFFECTS = {
    WORKS: "The chips should read it right all the same.",
    AT_RISK: "Whether it works depends on the part fitted.",
    WRONG: "The chips will show wrong colours, or none.",
}


def settings_record(
    chip: Chip, layout: Layout, clock_hz: int, tolerance: float, prescalers: Sequence[int]
) -> Record:
    settings, misses = find_settings(chip, clock_hz, tolerance, prescalers)
    return {
        "format": 1,
        "version": __version__,
        "chip": chip.name,
        "clock_hz": clock_hz,
        "tolerance": tolerance,
        "idle_high": chip.idle_high,
        "packet_bits": layout.bits,
        "header": chip.header and chip.header.usual().hex(),
        "settings": [_record(one, layout.bits) for one in settings],
        "misses": [_record(one, layout.bits) | {"effect": _effect(one)} for one in misses],
    }


def _record(setting: Setting, packet_bits: int) -> Record:
    t0h_ns, t1h_ns, period_ns = (round(ns, 3) for ns in setting.times_ns)
    return {
        "method": setting.method,
        "t0h_ns": t0h_ns,
        "t1h_ns": t1h_ns,
        "period_ns": period_ns,
        "jitter_ns": round(setting.jitter_ns, 3),
        "margin_ns": round(setting.margin_ns, 3),
        "tightest_limit": setting.tightest,
    } | _own_figures(setting, packet_bits)


def _own_figures(setting: Setting, packet_bits: int) -> Record:
    """The registers, the reset in the method's own unit, and the RAM."""
    chip, (zero, one, period) = setting.chip, setting.slots
    unit_ns = {TIMER: setting.times_ns[2], SPI: 8 * NS_PER_S / setting.slot_hz, PIO: 1000}[setting.method]
    units = ceil(reset_ns(setting, packet_bits) / unit_ns)
    whole, fraction = divmod(round(setting.divider * 256), 256)
    figures: Record
    if setting.method == TIMER:
        registers = {"PSC": whole - 1, "ARR": period - 1, "CCR_0": zero, "CCR_1": one}
        figures = {"registers": registers | ({"CCxP": 1} if chip.idle_high else {}), "reset_slots": units}
        ram = 2 * packet_bits
    elif setting.method == SPI:
        figures = {"registers": {"prescaler": whole}, "spi_hz": round(setting.slot_hz), "spi_bits": period}
        figures |= {"patterns": setting.patterns(), "reset_bytes": units}
        ram = period * packet_bits // 8
    else:
        shared_bits = gcd(packet_bits, chip.header.bits if chip.header else 0)
        word_bits = max(bits for bits in range(1, 33) if not shared_bits % bits)
        registers = {
            "CLKDIV_INT": whole,
            "CLKDIV_FRAC": fraction,
            "T1": zero,
            "T2": one - zero,
            "T3": period - one,
        }
        figures = {"registers": registers, "word_bits": word_bits}
        ram = 4 * packet_bits // word_bits
    return figures | {"reset_ns": round(units * unit_ns, 3), "ram_bytes_per_led": ram}


def _effect(miss: Setting) -> str:
    """That of the nominal widths. What works only while the clock is right, or at a far period, is at risk."""
    effect = width_effect(miss.chip, *miss.times_ns[:2])
    zero, one, _ = miss.ranges_ns
    is_safe = all(width_effect(miss.chip, *widths) == WORKS for widths in zip(zero, one, strict=True))
    limits = miss.chip.limits_ns
    is_safe &= LEAST_PERIOD * limits["period_min"] <= miss.times_ns[2] <= limits["period_max"]
    return AT_RISK if effect == WORKS and not is_safe else effect


def settings_text(chip: Chip, record: Record) -> Iterator[str]:
    tolerance = f", give or take {100 * record['tolerance']:g}%" if record["tolerance"] else ""
    count = len(record["settings"])
    found = f"{counted(count, 'setting')} within the limits, best first" if count else "no setting conforms"
    yield f"{chip.name} from a clock of {format_hz(record['clock_hz'])}{tolerance}: {found}"
    shown = []
    for number, setting in enumerate(record["settings"], 1):
        shown += ["", f"{number}. {_TITLES[setting['method']]}", *_setting_lines(chip, setting)]
    offered = {setting["method"] for setting in record["settings"]}
    for miss in record["misses"]:
        subject = "No SPI scheme of 3, 4 or 8 bits" if miss["method"] in offered else None
        subject = subject or f"{_TITLES[miss['method']]}: no setting"
        shown += ["", f"{subject} conforms. The nearest miss:", *_setting_lines(chip, miss)]
        shown.append(f"   Effect  {miss['effect']}. {_EFFECTS[miss['effect']]}")
    yield from shown
    yield ""
    for note in _notes(chip, record, any("*" in line for line in shown)):
        yield from textwrap.wrap(note, _WIDTH, subsequent_indent="  ")


def _setting_lines(chip: Chip, setting: Record) -> Iterator[str]:
    values = " ".join(f"{name}={value}" for name, value in setting["registers"].items())
    reset = format_ns(setting["reset_ns"])
    if setting["method"] == TIMER:
        reset = f"{setting['reset_slots']} slots with CCR=0 ({reset})"
    elif setting["method"] == SPI:
        zero, one = setting["patterns"]
        values += (
            f" ({format_hz(setting['spi_hz'])}), {len(zero)} SPI bits for each bit: 0 is {zero}, 1 is {one}"
        )
        reset = f"{setting['reset_bytes']} bytes of {'0xff' if chip.idle_high else '0x00'} ({reset})"
    else:
        values += f", autopull at {setting['word_bits']} bits"
        reset += " after the last bit has left the pin"
    yield f"   Set     {values}"
    t0h, t1h, period = (format_ns(setting[name + "_ns"]) for name in ("t0h", "t1h", "period"))
    is_untried = setting["period_ns"] < chip.typical_period_ns * (1 - CLOCK_TOLERANCE)
    period += chip.mark("period_min") * is_untried
    jitter = f", with {format_ns(setting['jitter_ns'])} of jitter" if setting["jitter_ns"] else ""
    yield f"   Times   a 0 is {chip.pulse_word} for {t0h} and a 1 for {t1h}, every {period}{jitter}"
    name, margin_ns = setting["tightest_limit"], setting["margin_ns"]
    margin = (
        f"{trimmed(abs(margin_ns), 1)} ns {'outside' if margin_ns < 0 else 'inside'}"
        if margin_ns
        else "none: on"
    )
    is_allowed = name.startswith("period") and 0 < -margin_ns <= CLOCK_TOLERANCE * chip.limits_ns[name]
    allowed = f", within the {CLOCK_TOLERANCE:.0%} that `check` allows for the clocks" * is_allowed
    yield f"   Margin  {margin} {name} ({format_ns(chip.limits_ns[name])}{chip.mark(name)}){allowed}"
    yield f"   Reset   {reset}"
    yield f"   RAM     {setting['ram_bytes_per_led']} bytes for each LED"


def _notes(chip: Chip, record: Record, has_marks: bool) -> Iterator[str]:
    for method in METHODS:
        yield f"{_TITLES[method]}: {_HOW[method]}{_IDLE_HIGH[method] * chip.idle_high}"
    if chip.header:
        yield f"Each frame starts with a header of {chip.header.bits} bits, such as {record['header']}."
    if chip.backup_pin:
        yield f"The reset leaves time for the extra packet that a second port sends to the first {chip.backup_pin}."
    if "reset_max" in chip.limits_ns:
        yield f"Leave at most {format_ns(chip.limits_ns['reset_max'])} between frames."
    if has_marks:
        yield "* This rests on a limit that the datasheet does not give cleanly."
