"""What each symptom says: its figures in brief, and whole sentences. They tell what was seen, and not why."""

from ..chips.limits import PAUSE_NS
from ..rules.frames import DIN
from ..rules.setup import Setup, assumed_backup_text
from ..rules.symptoms import Symptom
from . import timing
from .templates import chip_name, fill

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # novermin

_ENDLESS = (
    "{line} never pauses",
    "{line} of {here} has pulses without a reset between them, while {other} has frames.",
)
_OTHER_HEADER = (
    "header {seen:hex}, not {sent:hex}",
    "{line} carries the header '{seen:meaning}', where the chip receives '{sent:meaning}'. A chip "
    "forwards it unchanged.",
)
_RISK = " A pause of over {:g} us inside a frame is a risk: real chips have latched after 9 us.".format(
    PAUSE_NS / 1000
)
_NEEDS_HEADER = " {chip} needs {header_bits} bits of header in front of each frame, or ignores it."
_WRONG_CELL = (
    "Frame {frame}, chip {at_chip}, channel {channel}: expected {due} (frame {number} of the expectation), "
)
#: What a frame does that the still picture around it does not.
_ODD = {
    "stops": "stops early, after {bits:,} of {due:#bit}",
    "inserts": "repeats {bits} earlier bits, which shifts the rest",
    "goes-on": "goes on for {bits:#bit} more",
    "gains": "gains {bits:#bit}, which shifts the rest",
    "lacks": "lacks {bits:#bit}, which shifts the rest",
    "repeats": "repeats earlier bits, sent {bits:#bit} before",
    "later": "is shifted {bits:#bit} later",
    "earlier": "is shifted {bits:#bit} earlier",
    "differs": "differs in {bits:#bit} of {chips:#chip}",
}
#: How a frame's values are those of the expectation in another arrangement.
_SLIPS = {
    "later": " The values are shifted by one chip, each to one chip later.",
    "earlier": " The values are shifted by one chip, each to one chip earlier.",
    "out-of-turn": " This is frame {elsewhere} of the expectation, out of turn.",
}

#: By code, or by code and form. The codes of single pulses and of means have their words in `timing.py`.
_WORDS = {
    "no-data": ("no bit on any input", "No input line carries a bit."),
    "no-data header": (
        "no packet on any input",
        "No frame has a packet: each ends within the {header_bits} bits of header that {chip} needs.",
    ),
    "main-dead": (
        "DIN is dead; suspect {before}",
        "{here:capital} has data only on its backup, and none from {before}.",
    ),
    "main-dead partly": (
        "DIN drops out; suspect {before}",
        "DIN of {here}, which comes from {before}, drops out inside a frame while FDIN goes on.",
    ),
    "main-dead endless": _ENDLESS,
    "backup-dead": ("FDIN is dead", "FDIN of {here} is silent or stuck while DIN has data."),
    "backup-dead partly": ("FDIN drops out", "FDIN of {here} drops out inside a frame while DIN has data."),
    "backup-dead first-chip": (
        "FDIN has no data, as is usual at chip 1",
        "FDIN of {here} lacks the data that DIN has. That is usual at the first chip, whose backup needs a second "
        "controller port.",
    ),
    "backup-dead endless": _ENDLESS,
    "backup-tied": (
        "FDIN equals DIN",
        "FDIN of {here} carries the same packets as its DIN, without the extra one in front: after a failover every "
        "later pixel would move by one.{assumed_dx}",
    ),
    "backup-tied first-chip": (
        "FDIN equals DIN, as is usual at chip 1",
        "Both inputs of {here} are on one pin of the controller. That is usual, and the chip has no true backup.",
    ),
    "lines-swapped": (
        "DIN has the extra packet",
        "DIN of {here} carries the extra packet that belongs on FDIN.{assumed_dx}",
    ),
    "backup-offset": (
        "FDIN {leads} by {lead:length}",
        "FDIN {leads} by {lead:length} at {here}; it must lead by 1 packet.{assumed_dx}",
    ),
    "backup-mismatch": (
        "FDIN differs at {where:channel}",
        "FDIN of {here} has the right length but other data, first at {where:channel}: after a failover the colours "
        "would change. It must come from {backup_source}.",
    ),
    "backup-mismatch header": _OTHER_HEADER,
    "bit-misread": (
        "{short:time} and {long:time} both read as {value}",
        "The signal has widths of {short:time} and {long:time}, and {chip} reads a 1 from {threshold:limit}, so every "
        "bit is a {value}.",
    ),
    "bit-misread proven": (
        "{width:time} is read as {value}",
        "DO proves that the chip reads a {high} of {width:time} as a {value}.",
    ),
    "partial-packet": (
        "{bits:#bit}, not a multiple of {packet_bits}",
        "Frame has {bits:#bit}: {packets:#packet} of {packet_bits} bits, and {over:#bit} over.",
    ),
    "header-invalid": ("{seen:fault}", "The header is invalid: {seen:fault}." + _NEEDS_HEADER),
    "header-invalid cut": (
        "frame ends after {bits:#bit}",
        "The header is invalid: frame ends after {bits:#bit}." + _NEEDS_HEADER,
    ),
    "do-silent": (
        "nothing forwarded after {span:#packet}",
        "DO forwards nothing, though the frame has more than the {span:#packet} for {span:chips}.",
    ),
    "do-offset": (
        "DO has {kept_text}; the chips keep {due}",
        "DO has {kept_text}; the chips between them should keep {due}.",
    ),
    "do-offset changed": (
        "DO has {kept_text}, and an earlier frame had {due} less",
        "DO has {kept_text}, and an earlier frame had {due} less.",
    ),
    "do-mismatch": (
        "{where:channel} differs",
        "DO differs from {source} at {where:channel}: a {sent} was received and a {seen} forwarded.",
    ),
    "do-mismatch header": _OTHER_HEADER,
    "do-mismatch stops": ("DO stops early", "DO stops early, while {source} goes on."),
    "do-mismatch stops-at": (
        "DO stops early at {where:channel}",
        "DO stops early at {where:channel}, while {source} goes on.",
    ),
    "do-mismatch endless": (
        "DO never pauses",
        "DO has pulses without a reset between them, long after the frame that it should forward has ended.",
    ),
    "do-mismatch orphan": (
        "no frame on DIN",
        "DO has a frame that DIN has not carried. See that the DIN and DO probes are on one strip and not swapped, "
        "and that no backup line is left unprobed.",
    ),
    "chip-count": ("", "Frame has {packets:#packet}, and --chips asks for {chips}."),
    "chip-count cut": ("", "Frame is cut and already has {packets:#packet}, and --chips asks for {chips}."),
    "wrong-value": ("", _WRONG_CELL + "saw {seen}."),
    "wrong-value ends": ("", _WRONG_CELL + "but the frame ends before that chip."),
    "wrong-value surplus": ("", "Frame {frame} has {surplus:#packet} more than the known-good capture."),
    "wrong-value header": ("", "The header sets {seen:meaning}, and that of the known-good capture {due}."),
    "wrong-value stopped": (
        "",
        "Frame {number} of the expectation never comes, though it was due: the capture shows {shown} of its "
        "{frames:#frame}. The pattern has stopped.",
    ),
    "do-delay": (
        "{delay:time}, limit {allowed:ns}",
        "DO follows DIN by {delay:time}; {chip} allows {allowed:ns} for {span:#chip}. Look for a long or heavily "
        "loaded wire.",
    ),
    "delay-short": (
        "{delay:time}, limit {allowed:ns}",
        "DO follows DIN by only {delay:time}; your limit needs at least {allowed:ns} for {span:#chip}.",
    ),
    "delay-short known-good": (
        "{bypassed:#chip} may be bypassed",
        "DO follows DIN by only {delay:time}, and by {good:ns} in the known-good capture, as if the backup line "
        "bypassed {bypassed:#chip} of {span}. Look for dark chips; if these are merely faster, set delay_min.",
    ),
    "vih-low": ("", "{level}."),
    "vil-high": ("", "{level}. Check the ground between the driver, the strip and the probe."),
    "standby packet": (
        "all-zero packet",
        "An all-zero packet puts {chip} into standby until a packet that is not zero.",
    ),
    "frame-length": (
        "{packets:#packet}, after {earlier}",
        "Frames differ in length: {packets:#packet}, after {earlier} in the frame before. Chips left out keep their "
        "colour.",
    ),
    "pause": ("{low} for {lows:times}", "Line is {low} for {lows:times} {where:pause}." + _RISK),
    "pause several": (
        "{pauses:#pause} of {lows:times}",
        "Frame {where[0]} has {pauses:#pause} of {lows:times}." + _RISK,
    ),
    "frame-late": (
        "after {interval:time}, not {usual:time}",
        "Frame {frame} comes {interval:time} after the one before; the others come every {usual:time}.",
    ),
    "split-bits": ("gaps between SPI bytes", "Chips read other bits than were meant."),
    "start-up": (
        "",
        "Start-up took {took:time}: {first}, is the first whole one that meets the expectations.",
    ),
    "start-up endless": (
        "",
        "No frame meets the expectations. The unit is judged from {first}, the first that comes near.",
    ),
}


def describe(setup: Setup, symptom: Symptom) -> "tuple[str, str]":
    code, form, figures = symptom.code, symptom.form, dict(symptom.figures)
    if code == "odd-frame":
        text = "Frame {frame} " + _ODD[form] + ", while the frames around it are the same."
        words = _ODD[form] + " (at {where:channel})", text + " It first differs at {where:channel}."
    elif code + " " + form in _WORDS or code in _WORDS:
        words = _WORDS.get(code + " " + form) or _WORDS[code]
    else:
        return timing.describe(symptom)
    words = words[0], words[1] + _addition(setup, symptom, figures)
    brief, text = fill(words, setup, symptom.wire, symptom.locations[0], figures)
    return brief, text


def _addition(setup: Setup, symptom: Symptom, figures: "dict[str, Any]") -> str:
    """A further sentence, where the figures call for one. Adds the figures that are worked out from the others."""
    code, form = symptom.code, symptom.form
    figures["other"] = "FDIN" if symptom.wire.role == DIN else "DIN"
    if code == "backup-offset":
        figures["leads"] = "lags" if figures["lead"] < 0 else "leads"
    elif code == "do-offset":
        kept, source = figures["kept"], "FDIN without Dx" if figures["from_backup"] else DIN
        side = (
            "as much as "
            if not kept
            else "{kept:length} more than "
            if kept < 0
            else "{kept:length} less than "
        )
        due = ("{span:#packet}" if figures["span"] else "whole packets") + " at the front" * (
            form == "inside"
        )
        filled = fill((side + source, due), setup, symptom.wire, symptom.locations[0], figures)
        figures["kept_text"], figures["due"] = filled
        figures["fitted"], spare = divmod(kept, setup.layout.bits)
        return "" if form or spare else " That is {fitted:#chip} fitted between the probes."
    elif code in ("vih-low", "vil-high"):
        figures["level"] = timing.level_text(setup.chip, code == "vih-low", figures["volts"], form == "brief")
        return (
            " Most pulses keep the limit. Look at the trace there for slow edges, ringing or a sag."
            * bool(form)
        )
    elif code == "wrong-value":
        return "".join(_SLIPS.get(slip, "") for slip in figures.get("slips", ()))
    elif code == "pause" and figures.get("longest", (0,))[0] > figures["lows"][0] + 1:
        return " The longest lasts {longest[0]:time}, {longest[1]:pause}."
    elif code == "frame-late" and form:
        return " That is {turns} intervals, so the controller has probably skipped {skipped:#update}."
    elif code == "start-up":
        return " Excused before it: {excused}."
    return ""


def takeover_text(setup: Setup, proved: bool) -> str:
    """What DO has shown about a chip whose DIN is dead."""
    return "DO {} that {} has taken over its backup.".format(
        "proves" if proved else "does not show", chip_name(setup)
    )


def healthy_text(setup: Setup) -> str:
    text = "The backup of {} is healthy: FDIN carries one extra packet, then the same data as DIN."
    return text.format(chip_name(setup)) + assumed_backup_text(setup.chip)
