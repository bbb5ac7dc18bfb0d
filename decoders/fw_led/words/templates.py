"""Fills a sentence with figures. `{pause:time}` is a time in samples, and `{bits:#bit}` gives '1 bit' or '8 bits'."""

from string import Formatter

from ..chips.headers import hex_text
from ..chips.layout import other_chips_text
from ..chips.limits import Limits
from ..rules.frames import Wire
from ..rules.setup import Setup, assumed_backup_text
from ..rules.symptoms import Location
from ..units import counted, format_ns, format_range, format_volts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence  # novermin
    from typing import Any  # novermin


def chip_name(setup: Setup, back: int = 0) -> str:
    """The probed chip, or the one `back` places before it."""
    if setup.at:
        return "chip {}".format(setup.at - back) if setup.at > back else "the controller"
    return ("the probed chip", "the chip before it", "the chip two before it")[back]


def chips_between(setup: Setup, span: int) -> str:
    """'chip 7' or 'chips 1 to 24'."""
    first = setup.first_chip
    return "chip {}".format(first) if span == 1 else "chips {} to {}".format(first, first + span - 1)


def _unnumbered(span: int) -> str:
    return "the probed chip" if span == 1 else "the {} chips between the probes".format(span)


def chips_text(chips: "Sequence[int]") -> str:
    """Rising numbers in brief: 'chip 7', 'chips 1 to 24' or 'chips 1, 3, ... 23 and 24'."""
    parts, at = [], 0
    while at < len(chips):
        end, step = at + 1, chips[min(at + 1, len(chips) - 1)] - chips[at]
        while end < len(chips) and chips[end] - chips[end - 1] == step:
            end += 1
        if end - at < (3 if step == 1 else 5):
            end = at + 1
        form = "{0}" if end == at + 1 else "{0} to {2}" if step == 1 else "{0}, {1}, ... {2}"
        parts.append(form.format(chips[at], chips[at] + step, chips[end - 1]))
        at = end
    listed = " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
    return ("chip " if len(chips) == 1 else "chips ") + listed


def _channel(bit: int, chip: "int | None", channel: "str | None") -> str:
    return (
        "chip {}, channel {}".format(chip or "?", channel)
        if channel
        else "bit {} of a cut frame".format(bit + 1)
    )


def _pause(frame: "int | None", chip: "int | None", is_inside: bool) -> str:
    return "{} frame {}".format(
        "{} chip {} of".format("inside" if is_inside else "after", chip) if chip else "in", frame
    )


class _Figures(Formatter):
    def __init__(self, setup: Setup, limits: Limits) -> None:
        header, packet = setup.chip.header, setup.layout.bits
        self._specs = {
            "time": lambda samples: format_ns(limits.ns(samples)),
            "times": lambda pair: format_range(*map(limits.ns, pair)),
            "ns": format_ns,
            "volts": format_volts,
            "capital": lambda text: text[0].upper() + text[1:],
            "channel": lambda place: _channel(*place),
            "pause": lambda place: _pause(*place),
            "chips": lambda span: chips_between(setup, span) if setup.at else _unnumbered(span),
            "length": lambda bits: counted(
                *(abs(bits), "bit") if bits % packet else (abs(bits) // packet, "packet")
            ),
            "numbers": chips_text,
            "fits": other_chips_text,
            "hex": hex_text,
            "meaning": header and header.meaning,
            "fault": header and header.fault,
            "limit": lambda name: format_ns(setup.chip.limits_ns[name]) + setup.chip.mark(name),
            "authority": setup.chip.authority,
        }  # type: dict[str, Any]

    def format_field(self, value: "Any", format_spec: str) -> "Any":
        if format_spec.startswith("#"):
            return counted(value, format_spec[1:])
        return self._specs[format_spec](value) if format_spec in self._specs else format(value, format_spec)


def fill(
    templates: "tuple[str, ...]", setup: Setup, wire: Wire, at: Location, figures: "dict[str, Any]"
) -> "list[str]":
    """Besides its own figures, a template can name the chips, the line and the place."""
    chip = setup.chip
    names = {
        "chip": chip.name,
        "high": chip.pulse_word,
        "low": chip.idle_word,
        "supply": "ground" if chip.idle_high else "the supply",
        "line": wire.role,
        "here": chip_name(setup),
        "before": chip_name(setup, 1),
        "backup_source": "the controller's second port"
        if setup.at == 1
        else "the DIN of " + chip_name(setup, 1),
        "assumed_dx": assumed_backup_text(chip),
        "packet_bits": setup.layout.bits,
        "header_bits": wire.header_bits,
        "reset_min": "reset_min",
        "threshold": "threshold",
        "frame": at.frame,
        "place": "in {}frame {}".format("chip {} of ".format(at.chip) if at.chip else "", at.frame),
    }  # type: dict[str, Any]
    names.update(figures)
    formatter = _Figures(setup, wire.limits)
    return [formatter.vformat(template, (), names).rstrip() for template in templates]
