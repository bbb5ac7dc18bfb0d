"""The words for findings on DO. Each function gives the figures in brief, and the whole message."""

from ...chips.layout import other_chips_text
from ...chips.limits import Limits
from ...units import counted, format_ns
from ..failover.texts import lead_text
from ..frames import DIN
from ..received import ReceivedFrame
from ..setup import Setup

ORPHAN = (
    "no frame on DIN",
    "DO has a frame that DIN has not carried. Likely cause: the DIN and DO probes are on different strips or "
    "swapped, or the chip runs on a backup line that is not probed.",
)
NEVER_PAUSES = (
    "DO never pauses",
    "DO has pulses without a reset between them, long after the frame that it should forward has ended. Suspect "
    "an open wire that picks up noise, or a probe on another signal.",
)


def chips_between(setup: Setup, span: int) -> str:
    """'chip 7' or 'chips 1 to 24'."""
    first = setup.first_chip
    return "chip {}".format(first) if span == 1 else "chips {} to {}".format(first, first + span - 1)


def silent(setup: Setup, span: int, assumed: bool) -> "tuple[str, str]":
    text = "DO forwards nothing, though the frame has more than the {} for {}. Likely cause: {} is dead or " \
        "unpowered, or a wire or the probe is open.".format(
            counted(span, "packet"), chips_between(setup, span), "that chip" if span == 1 else "one of them"
        )  # fmt: skip
    if assumed:
        text += " If DO is probed further down the strip, state the span, and send a spare packet."
    return "nothing forwarded after " + counted(span, "packet"), text


def offset(
    source: ReceivedFrame,
    missing_bits: int,
    span: "int | None",
    stated: bool,
    at_front: bool,
    was_intact: bool,
) -> "tuple[str, str]":
    """`at_front` when what is missing are whole packets at the frame's start. `was_intact`: an earlier frame was."""
    due, packet_bits = counted(span, "packet") if span else "whole packets", source.packet_bits
    line = DIN if source.wire.role == DIN else "FDIN without Dx"
    other_chips = ""
    if missing_bits < 0:
        seen = "DO has {} more than {}".format(lead_text(missing_bits, packet_bits), line)
        cause = (
            "the DIN and DO probes are swapped"
            if line == DIN
            else "the DO probe is on the backup wire or before it"
        )
    elif missing_bits == 0:
        seen, cause = "DO has as much as " + line, "DO is shorted to DIN, or both probes are on the same wire"
        if line != DIN:
            cause = "the chip does not drop Dx, or the DIN and DO probes are swapped and DO is dead"
    else:
        seen = "DO has {} less than {}".format(lead_text(missing_bits, packet_bits), line)
        if missing_bits % packet_bits and was_intact:
            cause = "a loose contact or noise, as an earlier frame was forwarded intact"
        elif missing_bits % packet_bits:
            cause = "another chip type or colour order than the one chosen, or bits lost or gained on the way"
            other_chips = other_chips_text(missing_bits)
        elif not at_front:
            due += " at the front"
            cause = "a loose contact, as bits are missing inside the frame"
        elif stated:
            cause = "{} fitted between the probes".format(counted(missing_bits // packet_bits, "chip"))
        else:
            seen += ", and an earlier frame had {} less".format(due)
            return seen, seen + ". Likely cause: a loose contact in the frame that lacks more."
    text = "{}; the chips between them should keep {}. Likely cause: {}. {}".format(
        seen, due, cause, other_chips
    )
    return "{}; the chips keep {}".format(seen, due), text.rstrip()


def mismatch(setup: Setup, source: ReceivedFrame, bit: int, seen: int) -> "tuple[str, str]":
    where = source.channel_at(setup.layout, bit)
    return where + " differs", (
        "DO differs from {} at {}: a {} was received and a {} forwarded. Likely cause: a faulty chip, or noise "
        "or bad timing on the way.".format(source.wire.role, where, 1 - seen, seen)
    )


def stops_early(setup: Setup, source: ReceivedFrame, bit: "int | None") -> "tuple[str, str]":
    where = "" if bit is None else " at " + source.channel_at(setup.layout, bit)
    return "DO stops early" + where, (
        "DO stops early{}, while {} goes on. Likely cause: a loose contact, or a chip that resets as its "
        "supply sags.".format(where, source.wire.role)
    )


def delay(limits: Limits, samples: int, span: int) -> "tuple[str, str]":
    seen, allowed = format_ns(limits.ns(samples)), format_ns(span * limits.chip.limits_ns["delay_max"])
    return "{}, limit {}".format(seen, allowed), (
        "DO follows DIN by {}; {} allows {} for {}. Likely cause: a long or heavily loaded wire.".format(
            seen, limits.chip.name, allowed, counted(span, "chip")
        )
    )
