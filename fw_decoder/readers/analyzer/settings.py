"""The channels and the rate to ask of an analyzer, from the options and from what `sigrok-cli --show` lists."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fw_led.units import format_hz

from ...errors import UsageError
from ...options import Options, several
from ..capture import Channel, find_channel
from ..common.rates import parse_samplerate

USUAL_RATE_HZ = 24_000_000

#: These drivers send only the channels that are on over USB, each of which keeps its bit in a sample.
#: The figure is the most bits a second, where the driver has a limit.
_SHARED_BANDWIDTH = {
    "kingst-la2016": 200_000_000,
    "saleae-logic16": 300_000_000,
    "dreamsourcelab-dslogic": None,
    "saleae-logic-pro": None,
}
_WIDE_FX2_HZ = 12_000_000
#: Settings that would change the time grid or end the capture behind our back.
_RESERVED = {
    "samplerate": "give --samplerate",
    "external_clock": "widths can be measured only on the analyzer's own clock",
    "continuous": "it is switched on where a device needs that",
    **dict.fromkeys(("limit_samples", "limit_time", "limit_frames"), "give --duration, or --to for watch"),
}


@dataclass(frozen=True)
class Listing:
    """What a device says of itself."""

    driver: str
    #: Its logic channels, in the order of their bits.
    names: list[str]
    #: Empty if it states a range.
    rates_hz: list[int]
    can_stream: bool
    #: It streams only when that is switched on, and else fills its memory.
    has_stream_switch: bool


def read_listing(driver: str, shown: str) -> Listing | None:
    found = re.search(r" with [0-9]+ channels?: (.*)", shown)
    if not found:
        return None
    names = found[1].split()
    logic = [name for name in names if not re.fullmatch("(A|PWM)[0-9]+", name)] or names
    rates = re.findall(r"^\s+([0-9.]+ [kMG]?Hz)(?: \(current\))?\s*$", shown, re.M)
    stream = re.search(r"^\s+continuous\b.*", shown, re.M)
    has_switch = stream is not None and "(current)" in stream[0]
    return Listing(driver, logic, list(map(parse_samplerate, rates)), stream is not None, has_switch)


def channels_to_switch_on(listing: Listing, options: Options) -> list[Channel]:
    """Each has its bit for an index. They are D0, D1 and so on, unless the options name them as the device does."""
    own = [name.casefold() for name in listing.names]
    is_d = all(re.fullmatch("d[0-9]+", name) for name in own)  # a Pico's begin with D2
    channels = [Channel(name if is_d else f"D{bit}", bit) for bit, name in enumerate(listing.names)]
    named: dict[int, str] = {}
    for line in (
        *several(options.din),
        *several(options.do),
        *([] if options.fdin is None else [options.fdin]),
    ):
        text = str(line)
        if text.casefold() in own and not text.isdigit():
            bit = own.index(text.casefold())
            channels[bit] = Channel(listing.names[bit], bit)
        named[find_channel(channels, line)] = text
    if named and not options.auto and listing.driver in _SHARED_BANDWIDTH:
        return [Channel(name, bit) for bit, name in sorted(named.items())]
    return channels[: max(8, 8 * options.unitsize, *(bit + 1 for bit in named))]


def rate_to_ask(listing: Listing, channels: Sequence[Channel], wanted_hz: int | None) -> int:
    """Only a rate that the device lists: a Kingst takes any other, and then runs at a different one."""
    if not listing.rates_hz:
        return wanted_hz or USUAL_RATE_HZ
    top_hz, remedy = max(listing.rates_hz), ""
    if listing.driver == "fx2lafw" and len(channels) > 8:
        top_hz, remedy = _WIDE_FX2_HZ, ", or use only the first 8 channels"
    elif bandwidth := _SHARED_BANDWIDTH.get(listing.driver):
        top_hz, remedy = bandwidth // len(channels), ", or name fewer lines with --din, --fdin and --do"
    rates = [rate for rate in listing.rates_hz if rate <= top_hz]
    if wanted_hz is None or wanted_hz in rates:
        return min(rates, key=lambda rate: abs(rate - (wanted_hz or USUAL_RATE_HZ)))
    nearest = " or ".join(map(format_hz, sorted(sorted(rates, key=lambda rate: abs(rate - wanted_hz))[:2])))
    if wanted_hz in listing.rates_hz:
        raise UsageError(
            f"it cannot send {len(channels)} channels at {format_hz(wanted_hz)}. Give --samplerate {nearest}{remedy}"
        )
    raise UsageError(f"it has no rate of {format_hz(wanted_hz)}. Leave --samplerate out, or give {nearest}")


def config_words(settings: Sequence[str], device_options: Sequence[str]) -> list[str]:
    """sigrok-cli 0.7.1 takes --config only once, so only a channel group's settings get one of their own."""
    for setting in (part for option in device_options for part in option.split(":")):
        key, _, value = setting.partition("=")
        if not (re.fullmatch(r"\w+", key) and value and value.isprintable()):
            raise UsageError(
                f"--device-option {setting!r} is not KEY=VALUE, such as voltage_threshold=1.4-1.4"
            )
        if key in _RESERVED:
            raise UsageError(f"--device-option cannot set {key}: {_RESERVED[key]}")
    grouped = [option for option in device_options if option.startswith("channel_group=")]
    joined = ":".join([*settings, *(option for option in device_options if option not in grouped)])
    return [f"--config={config}" for config in (joined, *grouped)]
