"""The words for the causes of a stuck high. Each gives its evidence first."""

from ...chips.limits import Limits
from ...units import counted, format_ns
from ..setup import Setup
from .serial import SerialData

_QUOTED = 24


class Cause:
    """An explanation of the signal from `start` to `end`."""

    def __init__(self, kind: str, start: int, end: int, brief: str, text: str) -> None:
        self.kind = kind
        self.start = start
        self.end = end
        self.brief = brief
        self.text = text


class StuckTexts:
    def __init__(self, setup: Setup, limits: Limits) -> None:
        self._invert = setup.invert
        self._limits = limits
        #: Whether a line that seems inverted idles high at the probe.
        self.may_be_idle_high_chip = not setup.idle_level

    def _cause(self, kind: str, start: int, end: int, brief: str, text: str, **fields: str) -> Cause:
        chip = self._limits.chip
        fields.update(
            high=chip.pulse_word, low=chip.idle_word, supply="ground" if chip.idle_high else "the supply"
        )
        fields.update(length=format_ns(self._limits.ns(end - start)))
        return Cause(kind, start, end, brief.format(**fields), text.format(**fields))

    def inverted(self, start: int, end: int) -> Cause:
        return self._other_way_up(
            "inverted", start, end, "The line idles {high}, and its {low}s are well-formed bits."
        )

    def upside_down(self, start: int, end: int) -> Cause:
        evidence = "The {low}s start at even intervals, as bits do, and the {high}s do not."
        return self._other_way_up("upside-down", start, end, evidence)

    def _other_way_up(self, kind: str, start: int, end: int, evidence: str) -> Cause:
        text = evidence + " Likely cause: "
        if self._invert:
            text += "the signal is not inverted, so try without --invert."
        elif self._limits.chip.idle_high:
            text += "an inverted signal, so try it with --invert; or chips of a kind that idles low."
        else:
            text += (
                "an inverted signal, so try it with --invert; or chips that idle high, such as TM1814, so name "
                "them with --chip."
            )
        if self._limits.may_be_open or self._limits.forwarded:
            text += " That holds for all lines, so probe them all on the same side of an inverter."
        brief = "try without invert" if self._invert else "inverted signal; try it with invert"
        return self._cause(kind, start, end, brief, text)

    def idle_high_chip(self, start: int, end: int, chip: str) -> Cause:
        text = (
            "The line idles high, and its lows are well-formed bits for {chip}, though not for {own}. Likely "
            "cause: the signal is meant for a chip that idles high; try --chip {chip}."
        )
        return self._cause(
            "inverted", start, end, "a chip that idles high", text, chip=chip, own=self._limits.chip.name
        )

    def serial(self, serial: SerialData) -> Cause:
        text = (
            "The pulses read as {count} at {baud} baud{quote}. Likely cause: serial data on the pin, such as a "
            "boot message; use a pin that no UART sends on."
        )
        letters = "".join(chr(byte) if 32 <= byte < 127 else " " for byte in serial.data)
        quote = ' ("{}")'.format(" ".join(letters.split())[:_QUOTED].rstrip()) if serial.is_text else ""
        return self._cause(
            "serial", serial.start, serial.end, "serial data on the pin", text,
            count=counted(len(serial.data), "character"), baud=str(serial.baud), quote=quote
        )  # fmt: skip

    def rests_before(self, start: int, end: int) -> Cause:
        text = (
            "The {high} runs into a frame's first bit, so the first chip reads that bit as a 1. Likely cause: the "
            "pin rests {high} between frames, as an idle SPI or UART output can; drive it {low} before each frame."
        )
        return self._cause("rests-before", start, end, "the pin rests {high}, so the first bit is a 1", text)

    def rests_after(self, start: int, end: int) -> Cause:
        text = (
            "The {high} begins right after a frame's last packet, where the reset should. Likely cause: the pin "
            "rests {high} after the data; drive it {low} after each frame."
        )
        return self._cause("rests-after", start, end, "the pin rests {high} after the last bit", text)

    def rests_between(self, start: int, end: int) -> Cause:
        text = (
            "More than once the line is {high} between frames, and goes {low} in time for the next. Likely cause: "
            "the pin rests {high} while it is not sending; keep it driven {low}."
        )
        return self._cause("rests-between", start, end, "the pin rests {high} between frames", text)

    def at_start(self, start: int, end: int) -> Cause:
        text = (
            "The line is {high} from the first sample, and goes {low} before the first frame. Likely cause: the pin "
            "rests {high} until the controller starts to drive it."
        )
        return self._cause("at-start", start, end, "the pin rests {high} until it is driven", text)

    def first_bit(self, start: int, end: int) -> Cause:
        text = "It is a frame's first bit, and the next follows within a period, so chips read it as a 1."
        return self._cause("first-bit", start, end, "read as a 1", text)

    def held(self, start: int, end: int, may_be_rest: bool) -> Cause:
        text = (
            "Bits come right before and after it, so chips read it as a 1. Likely cause: the controller was "
            "interrupted inside a bit"
        )
        text += ", or its pin rests {high} between two frames with no reset." if may_be_rest else "."
        kind = "held-or-rests" if may_be_rest else "held"
        return self._cause(kind, start, end, "a bit is held {high}, and read as a 1", text)

    def never_low(self, start: int, end: int) -> Cause:
        text = (
            "The line is never {low}. Likely cause: a short to {supply}, or a pin that rests {high} and sent "
            "nothing during the capture."
        )
        return self._cause("never-low", start, end, "a short to {supply}, or an idle pin", text)

    def short(self, start: int, end: int, longest_low: int) -> Cause:
        text = (
            "The line idled {low} between frames, for at most {idle}, and then stays {high} for the last {length}. "
            "Likely cause: a short to {supply}, or a controller that has stopped driving the pin."
        )
        idle = format_ns(self._limits.ns(longest_low))
        return self._cause("short", start, end, "a short to {supply}", text, idle=idle)

    def short_in_a_packet(self, start: int, end: int) -> Cause:
        text = (
            "The data stops inside a packet, and the line stays {high} for the last {length}. Likely cause: a short "
            "to {supply}, or a controller that has hung."
        )
        return self._cause("short", start, end, "a short to {supply}", text)
