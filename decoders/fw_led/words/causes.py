"""What each cause says: a few words, and then its evidence and what to do."""

from ..chips.settings import USUAL_SPI_BITS, Setting, round_times, spi_scheme
from ..rules.causes.evidence import Cause
from ..rules.frames import DIN
from ..rules.setup import Setup
from ..units import counted, format_hz, format_ns
from .templates import chip_name, fill

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # novermin

_QUOTED = 24
#: What is known of whether the chips take a low for a reset.
_LATCH = {
    "latches": "The chips latch there, and the first ones take the rest.",
    "may-latch": "Chips may or may not latch there.",
    "harmless": "That is too short for a chip to latch.",
    "latch-proven": "DO proves that the chip latched there, as it keeps a packet again.",
    "no-latch-proven": "DO proves that the chip did not latch there.",
}
_STALL = "the controller stalls for {pause:time}"
_USE_DMA = " {latch} Send with DMA, or mask the interrupt."
_SHORT_RESET = "the reset lasts only {pause:time}"
_LENGTHEN = "it lasts {pause:time}, and {reset_min:authority} needs {reset_min:limit}."
_JOINED = (
    "A pause comes after every {packets:#packet}. The reset is too short, so that frames are read as one: "
)
_INVERTED = "{invert_brief}"
_SERIAL = "The pulses read as {count:#character} at {baud} baud{quote}. That is serial data on the pin, such as a boot "
_HELD = "A {high} of {length:time} has bits right before and after it, so chips read it as a 1. The controller was "
_LOST = "{place:capital} a period lasts {period:time}, where the others last {usual:time}, so "
_GAINED = (
    "{place:capital} two pulses share one period of {usual:time}, so a spike or a dip is read as a bit there"
)
_STRAY = (
    "pulse of frame {frame} lies {period:time} from its neighbour, where the others lie {usual:time} apart: "
)
_DIN_ONLY = "With DIN only, nothing comes out of {span:chips}"
_FDIN_ONLY = "With FDIN only, nothing comes out, though each chip works on DIN. "
_LOW_PIN = " Keep the pin driven {low} around each frame."
_REFILL = " A DMA or RMT buffer was refilled late: make it larger, or raise its interrupt's priority."
_SPI = "After every 8 slots of {slot:time} the line "
_NO_GAPS = " Send without gaps between SPI bytes, as with DMA"
_TIMING = " 'fw-decoder timing {chip} --clock RATE' gives the settings for your clock."
_LOOSE = " Suspect a loose contact at {suspect}, and probe there next."
_ORDER = " Set the controller's order, or give the right one with --order or --bit-order."

#: By the form of the cause.
_WORDS = {
    # Stalls, retries and resets
    "pieces": (_STALL, "The controller stalls for {pause:time} {place}: frames {frame} to {last} together are as long "
               "as one should be." + _USE_DMA),
    "halves": (_STALL, "The controller stalls for {pause:time} {place}: frames {frame} to {last} meet inside a "
               "packet, and together are whole packets." + _USE_DMA),
    "bursts": (_STALL, "The controller stalls for {pause:time} {place}: frames {frame} to {last} follow each other "
               "closely, and so do the next, with the same length in all." + _USE_DMA),
    "pause": (_STALL, "The controller stalls for {pause:time} {place}, and then goes on." + _USE_DMA),
    "routine": (_STALL, "A pause of up to {pause:time} comes after every {unit}, so the controller fetches its next "
                "data there{timer}." + _USE_DMA),
    "restart": ("a retry without a reset", "After a pause of {pause:time}, frame {frame} starts again with its first "
                "{bits:#bit}. The controller was interrupted, and retries without waiting for a reset: make it wait "
                "{reset_min:limit} first."),
    "joined": (_SHORT_RESET, _JOINED + _LENGTHEN),
    "recurs": (_SHORT_RESET, _JOINED + _LENGTHEN + " If the strip has more than {packets} chips, the controller sends "
               "in blocks instead."),
    "short": (_SHORT_RESET, "The controller's reset time is too short: between whole frames " + _LENGTHEN
              + " {latch} Wait longer after each frame."),
    # Bits that are lost, gained or repeated
    "lost": ("{bits:#bit} lost", _LOST + "{lost} lost there. Look for an interrupt or an underrun in the controller."),
    "lost-often": ("{bits:#bit} lost", _LOST + "{lost} lost there and in {others:#place} like it."),
    "merged": ("1 bit lost", "{place:capital} one {high} covers two periods of {usual:time}, so the {low} between two "
               "bits is lost there."),
    "gained": ("1 bit gained", _GAINED + ". Look for noise on the wire."),
    "gained-often": ("bits gained", _GAINED + " and in {others:#place} like it. Look for noise on the wire."),
    "lacks": ("{bits:#bit} lost", "{place:capital} the data lacks {bits:#bit}, which shifts the rest; it is otherwise "
              "that of frame {other}. Look for an interrupt or an underrun in the controller."),
    "gains": ("{bits:#bit} gained", "{place:capital} the data gains {bits:#bit}, which shifts the rest; it is "
              "otherwise that of frame {other}."),
    "one-short": ("1 bit lost", "A bit is lost in frame {frame}, since the other frames have {due:#bit}. Look for an "
                  "interrupt or an underrun in the controller."),
    "first-pulse": ("a stray pulse", "The first " + _STRAY + "a stray pulse before the data." + _LOW_PIN),
    "last-pulse": ("a stray pulse", "The last " + _STRAY + "a stray pulse after the data." + _LOW_PIN),
    "bit-in-front": ("a stray pulse", "Frame {frame} is frame {other} with one more bit in front. That is a stray "
                     "pulse before the data." + _LOW_PIN),
    "pulses": ("a stray pulse", "The line has {count:#stray pulse} between frames that lack nothing." + _LOW_PIN),
    "lone-high": ("a stray pulse", "A {high} of {length:time} stands alone, and a whole reset follows it." + _LOW_PIN),
    "inserts": ("a buffer was refilled late", "{place:capital} the data repeats {bits} earlier bits, which shifts the "
                "rest." + _REFILL),
    "repeats": ("a buffer was refilled late", "{place:capital} the data repeats bits that were sent {bits:#bit} "
                "before." + _REFILL),
    # SPI
    "spi-splits": ("gaps between SPI bytes", _SPI + "stops for {gap:time}, and that cuts pulses in two." + _NO_GAPS
                   + "."),
    "spi-high": ("gaps between SPI bytes", _SPI + "is {high} for {gap:time}, which stretches or adds pulses." + _NO_GAPS
                 + ", or make MOSI idle {low}."),
    "spi-resets": ("gaps between SPI bytes", _SPI + "stops for {gap:time}, which ends the frame." + _NO_GAPS + "."),
    "spi-waits": ("gaps between SPI bytes", _SPI + "stops for {gap:time}." + _NO_GAPS + "."),
    "spi-pauses": ("gaps between SPI bytes", "A pause comes after every {bits:#bit}." + _NO_GAPS + "."),
    # Stuck highs
    "inverted": (_INVERTED, "The line idles {high}, and its {low}s are well-formed bits. {invert}"),
    "upside-down": (_INVERTED, "The {low}s start at even intervals, as bits do, and the {high}s do not. {invert}"),
    "idle-high-chip": ("a chip that idles high", "The line idles high, and its lows are well-formed bits for {other}, "
                       "though not for {chip}. The signal is meant for a chip that idles high; try --chip {other}."),
    "text": ("serial data on the pin", _SERIAL + "message; use a pin that no UART sends on."),
    "rests-before": ("the pin rests {high}, so the first bit is a 1", "The {high} runs into a frame's first bit, so "
                     "the first chip reads that bit as a 1: the pin rests {high} between frames, as an idle SPI or "
                     "UART output can. Drive it {low} before each frame."),
    "rests-after": ("the pin rests {high} after the last bit", "The {high} begins right after a frame's last packet, "
                    "where the reset should: the pin rests {high} after the data. Drive it {low} after each frame."),
    "rests-between": ("the pin rests {high} between frames", "More than once the line is {high} between frames, and "
                      "goes {low} in time for the next: the pin rests {high} while it is not sending. Keep it driven "
                      "{low}."),
    "at-start": ("the pin rests {high} until it is driven", "The line is {high} from the first sample, and goes {low} "
                 "before the first frame: the pin rests {high} until the controller starts to drive it."),
    "first-bit": ("the first bit is held {high}", "A frame's first bit is {high} for {length:time}, and the next "
                  "follows within a period, so chips read it as a 1. The controller is held up as it starts to send."),
    "held": ("a bit is held {high}, and read as a 1", _HELD + "interrupted inside a bit. Mask the interrupt."),
    "held-or-rests": ("a bit is held {high}, and read as a 1", _HELD + "interrupted inside a bit, or its pin rests "
                      "{high} between two frames with no reset."),
    "stretched": ("a bit is held {high}, and read as a 1", _HELD + "interrupted inside a bit, {place}. Send with DMA, "
                  "or mask the interrupt."),
    "never-low": ("a short to {supply}, or an idle pin", "The line is never {low}. Look for a short to {supply}, or a "
                  "pin that rests {high} and sent nothing during the capture."),
    "shorted": ("a short to {supply}", "The line idled {low} between frames, for at most {idle:time}, and then stays "
                "{high} for the last {length:time}. Look for a short to {supply}, or a controller that has stopped "
                "driving the pin."),
    "shorted-in-packet": ("a short to {supply}", "The data stops inside a packet, and the line stays {high} for the "
                          "last {length:time}. Look for a short to {supply}, or a controller that has hung."),
    "held-high": ("{line} is held {high}", "{line} of {here} is held {high}. Look for a short to {supply} at "
                  "{suspect}, and probe there next."),
    # Widths and levels
    "slow": ("the clock is {factor:.2g} times too slow", "The period of {period:time} and both widths are {factor:.2g} "
             "times those of {chip}. The controller's clock is slower than its program assumes: check its setting "
             "and its prescaler."),
    "fast": ("the clock is {factor:.2g} times too fast", "The period of {period:time} and both widths are {factor:.2g} "
             "times too short for {chip}. The controller's clock is faster than its program assumes: check its "
             "setting and its prescaler."),
    "widths": ("the controller's timing", "The controller sends {steady} every {period:time}."),
    "period": ("the controller's bit rate", "Bits come every {period:time}, which the chips pass on from the "
               "controller. Check the bit rate that it is set to, and its clock." + _TIMING),
    "lows": ("the controller's timing", "The controller leaves a {low} of only {shortest:time} before the next bit, "
             "so that bits merge. Shorten its 1, or lengthen its period of {period:time}." + _TIMING),
    "shifted": ("slow edges on {line}", "On {line} both widths are {way} by about the same time, which no setting or "
                "clock does. Look for slow edges from a long wire, a series resistor or a level shifter."),
    "own-clock": ("a chip's oscillator is off", "On {line} both widths are {factor:.2f} times the typical ones, so the "
                  "oscillator of the chip that drives it is off. Check that chip's supply and type, or replace it."),
    "bounces": ("ringing on {line}", "Edges on {line} bounce. Look for ringing or a poor ground, at the strip or at "
                "the probe, and try a series resistor."),
    "attenuated": ("", "The swing is near a tenth of a supply, as from a 10:1 probe on a channel that is set to 1:1. "
                   "The line would then reach {volts:volts}."),
    "sags": ("", "Elsewhere the high level is {best:volts}, so the driver's supply sags."),
    "three-volts": ("", "The high level is that of a 3.3 V controller without a level shifter. Fit one."),
    # Wires and chips
    "silent": ("nothing reaches DIN", "Nothing reaches DIN. The probe is on another wire, the ground is not connected, "
               "or the controller sent nothing during the capture."),
    "ends-before": ("nothing reaches {here}", "Nothing reaches {here}. If the controller is sending, and the probes "
                    "and the ground are connected, the data ends before this chip: suspect a cut strip or dead chips, "
                    "and probe nearer to the controller."),
    "noise": ("only noise reaches DIN", "Only noise reaches DIN of {here}, as on a wire that nothing drives. Suspect "
              "{suspect}, and probe there next."),
    "only-do": ("DIN is silent while DO has data", "DO has data while DIN of {here} has none. If the chip has a backup "
                "input, it runs on that: probe it too, and suspect {suspect}."),
    "DIN-dead": ("nothing from {before}", "DIN of {here} is dead, so suspect {suspect}, and probe there next."),
    "FDIN-dead": ("no data on FDIN", "FDIN of {here} is dead. Either the backup wire from {backup_source} "
                  "is broken, or {second} is dead and {before} runs on its backup. Probe the DIN of {before} next."),
    "drops": ("a loose contact on {line}", "{line} of {here} drops out while the other input goes on." + _LOOSE),
    "endless": ("noise on {line}", "{line} has pulses that never pause. Suspect an open wire that picks up noise, or a "
                "probe on another signal."),
    "hole": ("a loose contact on {line}", "Nothing reaches {line} for {pause:time} {place}, and the {bits:#bit} of "
             "that time are lacking." + _LOOSE),
    "loose": ("a loose contact", "{line} lacks bits at times. Suspect a loose contact on the way to it, or a chip that "
              "resets as its supply sags."),
    "silent-do": ("{here} is dead", "Data goes into {here}, and none comes out. That chip is dead or unpowered, or its "
                  "DO wire or the probe is open."),
    "silent-chain": ("one of {span:chips} is dead", "Data goes into {span:chips}, and none comes out. One of them is "
                     "dead or unpowered, or a wire or the probe is open. Probe halfway along."),
    "hidden-chip": ("the backup hides a fault", _DIN_ONLY + ". A chip is dead or a DIN wire is open, and the backup "
                    "line hides it. In that mode, look where the lit chips end."),
    "hidden-or-refused": ("the backup hides a fault", "With either input alone, nothing comes out of {span:chips}. A "
                          "chip is dead or a DIN wire is open, and the backup line hides it; or these chips refuse "
                          "the mode words, which a known-good unit would show."),
    "hidden-wire": ("a DIN wire is open", _DIN_ONLY + ", though each works on FDIN. A DIN wire is open, and the backup "
                    "line hides it. In that mode, look where the lit chips end."),
    "backup-chain": ("a backup wire is open", _FDIN_ONLY + "The backup wire into one of {chips:numbers} is open."),
    "backup-port": ("a backup wire is open or unwired", _FDIN_ONLY + "Either the controller has no second port for "
                    "FDIN of chip 1, or the backup wire into one of {chips:numbers} is open."),
    "changes-bits": ("{here} changes bits", "{here:capital} gets well-formed bits, and sends on others. Check its "
                     "supply and the wire from its DO, or replace it."),
    "bridged": ("{here} is bridged", "DO carries all that DIN does, so {here} is left out and bridged, or both probes "
                "are on the same wire."),
    "fewer-chips": ("{lacking:#chip} missing", "The chips between the probes keep {kept:length}, and not {span}: "
                    "{lacking:#chip} too few are fitted, or are bridged."),
    "before-bridged": ("{before} is bridged", "DIN of {here} equals its FDIN, and still has the packet of {before}. "
                       "That chip is left out and bridged."),
    "earlier-bridged": ("a chip before is bridged", "Each chip gets the values of the one before it, so a chip before "
                        "{here} is left out and bridged."),
    "backup-tied": ("FDIN is tied to DIN", "FDIN of {here} is tied to its DIN. Wire FDIN to {backup_source}."),
    "lines-swapped": ("the inputs are swapped", "The two input wires of {here} are swapped, and every pixel from it on "
                      "is moved by one; or else the two probes are swapped."),
    "backup-offset": ("FDIN is on the wrong wire", "FDIN of {here} seems wired to {wrong}: move it to "
                      "{backup_source}."),
    "probes-swapped": ("DIN and DO are swapped", "DO is ahead of DIN, so the DIN and DO probes are swapped."),
    "do-on-backup": ("DO is on the wrong wire", "DO still has the chip's own packet. The DO probe is on the backup "
                     "wire or before it, the DIN and DO probes are swapped, or the chip does not drop Dx."),
    # Lengths and values
    "size": ("packets of {size} bits", "Each frame's {bits:,} bits are {chips:#packet} of {size} bits, as for {other}. "
             "Check the chip and the colour order{unless}."),
    "fits": ("packets of another size", "No frame is whole packets of {packet_bits} bits. {bits:fits}"),
    "keeps": ("packets of another size", "A chip keeps {bits:#bit}, and not {packet_bits}. {bits:fits}"),
    "length": ("{difference:length} {way} {due:length}", "The controller sends {bits:#bit} in each frame, which is "
               "{difference:length} {way} {due:length}. {advice}"),
    "order": ("", "The colour order is swapped: the bytes come as {order}, not {own_order}." + _ORDER),
    "bytes-reversed": ("", "The bits of each byte are reversed (LSB first)." + _ORDER),
    "packets-reversed": ("", "The bits of each packet are reversed." + _ORDER),
}  # fmt: skip


def describe(setup: Setup, cause: Cause) -> "tuple[str, str]":
    """A few words, and the whole message."""
    figures = dict(cause.figures, suspect=_suspect(setup, cause.wire.role), second=_second(setup))
    figures["latch"] = _LATCH.get(figures.get("latch", ""))
    brief, text = _WORDS[cause.form]
    text += _WORKED_OUT[cause.form](setup, cause, figures) if cause.form in _WORKED_OUT else ""
    brief, text = fill((brief, text), setup, cause.wire, cause.location, figures)
    return brief, text


def _suspect(setup: Setup, role: str) -> str:
    if role != DIN:
        return "that wire"
    if setup.at == 1:
        return "the controller's main output or the wire from it"
    return chip_name(setup, 1) + " or the wire from its DO"


def _second(setup: Setup) -> str:
    return "the controller's main output" if setup.at == 2 else chip_name(setup, 2)


def _inverted(setup: Setup, cause: Cause, figures: "dict[str, Any]") -> str:
    figures["invert_brief"] = "try without invert" if setup.invert else "inverted signal; try it with invert"
    others = "of a kind that idles low" if setup.chip.idle_high else "that idle high, such as TM1814"
    figures["invert"] = (
        "The signal is not inverted, so try without --invert."
        if setup.invert
        else "That is an inverted signal, so try it with --invert; or name chips {}, with --chip.".format(
            others
        )
    )
    has_others = cause.wire.limits.may_be_open or cause.wire.limits.forwarded
    return (
        " That holds for all lines, so probe them all on the same side of an inverter." if has_others else ""
    )


def _text(setup: Setup, cause: Cause, figures: "dict[str, Any]") -> str:
    letters = "".join(chr(byte) if 32 <= byte < 127 else " " for byte in figures["data"])
    figures["quote"] = (
        ' ("{}")'.format(" ".join(letters.split())[:_QUOTED].rstrip()) if figures["is_text"] else ""
    )
    return ""


def _routine(setup: Setup, cause: Cause, figures: "dict[str, Any]") -> str:
    stride, packet = figures["stride"], setup.layout.bits
    figures["unit"] = {8: "byte", packet: "packet"}.get(stride, counted(stride // 8, "byte"))
    figures["timer"] = ", or a timer interrupts it" * (stride > packet)
    return ""


def _lost(setup: Setup, cause: Cause, figures: "dict[str, Any]") -> str:
    figures["lost"] = "a bit is" if figures["bits"] == 1 else counted(figures["bits"], "bit") + " are"
    return ""


def _steady(setup: Setup, cause: Cause, figures: "dict[str, Any]") -> str:
    limits, slots = cause.wire.limits, figures["slots"]
    widths = sorted(figures["widths"].items())
    figures["steady"] = " and ".join(
        "{}s of {}".format(name[1], format_ns(limits.ns(one))) for name, one in widths
    )
    rate_hz = float("{:.3g}".format(slots * limits.samplerate_hz / figures["period"]))
    is_spi = slots in USUAL_SPI_BITS
    grid = (
        " That looks like {} SPI bits for each bit, at {}." if is_spi else " That would fit {} steps at {}."
    )
    text = grid.format(slots, format_hz(rate_hz)) if slots else ""
    scheme, times = (
        spi_scheme(setup.chip, USUAL_SPI_BITS, rate_hz) if is_spi else None,
        round_times(setup.chip),
    )
    if scheme:
        text += " It would conform with {}.".format(_scheme(scheme))
    elif times:
        text += " It would conform with {} and {} every {}.".format(*map(format_ns, times.times_ns))
    return text + _TIMING + " If it is set to other widths, look for slow edges on the way." * (not slots)


def _scheme(setting: Setting) -> str:
    zero, one = setting.patterns()
    return "{} SPI bits at {}: {} for a 0 and {} for a 1".format(
        len(zero), format_hz(setting.slot_hz), zero, one
    )


def _whole_bits(setup: Setup, cause: Cause, figures: "dict[str, Any]") -> str:
    scheme = spi_scheme(setup.chip, (4, 8))
    return " Or end each byte between two bits, with {}.".format(_scheme(scheme)) + _TIMING if scheme else ""


def _silent(setup: Setup, cause: Cause, figures: "dict[str, Any]") -> str:
    return " Further along a strip, dead chips or a cut before the probe look the same." * (not setup.at)


def _main_dead(setup: Setup, cause: Cause, figures: "dict[str, Any]") -> str:
    text = " A controller that sends its two ports one after the other looks the same." * (setup.at == 1)
    return text + " It should be running on its backup; only a probe on its DO can prove that." * (
        not figures["has_do"]
    )


def _no_input(setup: Setup, cause: Cause, figures: "dict[str, Any]") -> str:
    return " The chip may be running on its backup, so probe that too." if cause.effect else ""


def _backup_dead(setup: Setup, cause: Cause, figures: "dict[str, Any]") -> str:
    text = " At the first chip of a strip this is usual: say so with --at 1." * (not setup.at)
    if setup.chip.name == "FW1834":
        text += " FW1834 strips may leave every FI open on purpose: then check with --ignore backup-dead."
    return text


def _silent_do(setup: Setup, cause: Cause, figures: "dict[str, Any]") -> str:
    return " If DO is probed further down the strip, state the span, and send a spare packet." * bool(
        figures["is_assumed"]
    )


def _wrong_backup(setup: Setup, cause: Cause, figures: "dict[str, Any]") -> str:
    chips = figures["lead"] // setup.layout.bits
    is_known = setup.at and chips and setup.at > chips
    figures["wrong"] = (
        "the DIN of chip {}".format((setup.at or 0) - chips) if is_known else "another chip or strip"
    )
    may_be_bridged = cause.form == "backup-tied" and not figures["is_counted"] and setup.at != 1
    return (
        " It looks the same if {before} is left out and bridged; --chips tells which."
        if may_be_bridged
        else ""
    )


def _size(setup: Setup, cause: Cause, figures: "dict[str, Any]") -> str:
    packets, spare = divmod(figures["bits"], setup.layout.bits)
    figures["unless"] = "" if spare else ", unless the controller is set to " + counted(packets, "chip")
    return ""


def _length(setup: Setup, cause: Cause, figures: "dict[str, Any]") -> str:
    figures["difference"] = figures["bits"] - figures["due"]
    figures["way"] = "short of" if figures["difference"] < 0 else "more than"
    if figures["bits"] % setup.layout.bits:
        figures["advice"] = "Check the length of its transfer, and that it waits for the last byte to go out."
    else:
        before = ", or chips lie before the probe" * (figures["difference"] < 0)
        figures["advice"] = "It is set to another length{}.".format(before)
    return ""


def _order(setup: Setup, cause: Cause, figures: "dict[str, Any]") -> str:
    figures.update(order=" ".join(figures["order"]), own_order=" ".join(setup.layout.wire_names))
    return ""


#: Each adds the figures that its words need besides the cause's own, and returns any further sentence.
_WORKED_OUT = {
    "inverted": _inverted, "upside-down": _inverted, "text": _text, "routine": _routine, "lost": _lost,
    "lost-often": _lost, "widths": _steady, "DIN-dead": _main_dead, "FDIN-dead": _backup_dead,
    "silent-do": _silent_do, "silent-chain": _silent_do, "backup-offset": _wrong_backup, "backup-tied": _wrong_backup,
    "ends-before": _no_input, "noise": _no_input,
    "size": _size, "length": _length, "order": _order, "spi-splits": _whole_bits, "silent": _silent,
}  # fmt: skip
