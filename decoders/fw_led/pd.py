"""The sigrok decoder: it waits for edges, hands them to the rules, and wakes them when time has passed.

Python output, for stacked decoders. Each item is [kind, fields], where fields is a dict:

    'PACKET'   A packet that a chip receives, once, from DIN or else from FDIN.
               chip: its number, or None. data: bytes in wire order. values: channel name to value.
    'FRAME'    After a frame's packets.
               number: from 1. packets: how many. cut: None, 'start', 'end' or 'both'.
               aligned: False when the packets' values cannot be trusted. line: 'DIN' or 'FDIN'.
    'FINDING'  code, severity ('error', 'violation' or 'note'), line ('DIN', 'DO' or 'FDIN'), text.

Later releases may add kinds and fields. Binary output 'data' is the bytes of the PACKET items.
"""

import sys

import sigrokdecode as srd

from .chips.limits import NEVER
from .errors import OptionError
from .host.annotator import Annotator
from .host.declarations import ANNOTATIONS, CLASS, OPTIONS, ROWS, read_options
from .host.line import Line
from .host.line_annotator import LineAnnotator
from .host.outputs import Outputs
from .host.steady import SoleLine
from .rules.frames import DIN, DO, FDIN
from .rules.setup import Setup, no_backup_text
from .rules.strip import Strip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # novermin  # noqa: F401

_PINS = {DIN: 0, DO: 1, FDIN: 2}
_FAR = 2**40


class Decoder(srd.Decoder):  # type: ignore[misc]
    api_version = 3
    id = "fw_led"
    name = "FW LED"
    longname = "Single-wire LED bus (Fuwei, WS281x)"
    desc = "Colours, timing, forwarding and failover of FW1935, FW1834, FW1906, FW3124 and WS281x LED chains."
    license = "gplv3+"
    inputs = ["logic"]
    outputs = ["fw_led"]
    tags = ["Display", "IC", "Lighting"]
    channels = ({"id": "din", "name": "DIN", "desc": "Data input of the probed chip"},)
    optional_channels = (
        {"id": "do", "name": "DO", "desc": "Data output of that chip, or of a later one"},
        # PulseView 0.4.2 would give a channel named FDIN the signal named DIN, and so show a false backup-tied.
        {"id": "fdin", "name": "Backup", "desc": "FDIN, FI or BIN of the probed chip"},
    )
    options = OPTIONS  # type: Any
    annotations = ANNOTATIONS
    annotation_rows = ROWS
    binary = (("data", "Bytes of the whole packets, in wire order"),)

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.samplerate = 0

    def metadata(self, key: int, value: float) -> None:
        if key == srd.SRD_CONF_SAMPLERATE:
            self.samplerate = int(round(value))

    def start(self) -> None:
        self.output_ids = [
            self.register(kind) for kind in (srd.OUTPUT_ANN, srd.OUTPUT_PYTHON, srd.OUTPUT_BINARY)
        ]

    def decode(self) -> None:
        pins = self.wait()
        try:
            setup = read_options(self.options)
            strip, lines = self._build(setup, pins)
        except OptionError as error:
            self._complain(str(error))
            while True:
                self.wait({"skip": 2**30})
        try:
            self._follow(strip, lines, setup.idle_level)
        except EOFError:
            self._finish(strip, lines, self.samplenum)
            raise
        except SystemError:  # how libsigrokdecode 0.5.3 ends wait()
            self._finish(strip, lines, self.samplenum + 1)
            raise

    def _complain(self, text: str) -> None:
        """Say what is wrong with the setup. Raising would give a traceback in sigrok-cli and no text in PulseView."""
        print("fw_led: " + text, file=sys.stderr, flush=True)
        self.put(
            0,
            _FAR,
            self.output_ids[0],
            [CLASS["error"], ["setup: " + text, "setup: " + text.split(";")[0], "setup"]],
        )

    def _build(self, setup: Setup, pins: "tuple[int, ...]") -> "tuple[Strip, list[tuple[int, Line]]]":
        if not self.samplerate:
            raise OptionError("the capture has no sample rate, so pulse widths cannot be measured")
        has_fdin = bool(self.has_channel(_PINS[FDIN]))
        if has_fdin and not setup.chip.backup_pin:
            # sigrok-cli assigns every channel when none is named, so DIN is decoded all the same.
            self._complain(no_backup_text(setup.chip))
            has_fdin = False
        outputs = Outputs(self.put, self.output_ids, setup.layout)
        annotator = self.annotator = Annotator(setup, outputs)
        spans = [self.options["span"] or None] if self.has_channel(_PINS[DO]) else []
        strip = Strip(setup, self.samplerate, annotator, has_fdin, spans)
        line_class = SoleLine if len(strip.wires) == 1 else Line
        lines = []
        for wire in strip.wires:
            pin = _PINS[wire.role]
            annotator.lines[wire] = LineAnnotator(setup, outputs, wire)
            lines.append((pin, line_class(wire, annotator.lines[wire], pins[pin] ^ setup.idle_level)))
        return strip, lines

    def _follow(self, strip: Strip, lines: "list[tuple[int, Line]]", idle_level: int) -> None:
        """A timeout, and not the next edge, ends the last frame: no host tells the end in time."""
        edges = [{pin: "e"} for pin, _ in lines]  # type: list[dict[Any, Any]]
        sole = lines[0][1] if isinstance(lines[0][1], SoleLine) else None
        patience = strip.din.limits.stuck - 1
        now = due = 0
        while True:
            if now >= due:
                due = self._settle(strip, lines, now)
            if sole and sole.is_steady(now):
                pins, due = sole.run(self, edges[0]), now
            else:
                # pysigrok counts a skip down in place, so each wait gets a new one.
                pins = self.wait(edges + [{"skip": due - now}] if due < NEVER else edges)
            now = self.samplenum
            for pin, line in lines:
                if pins[pin] ^ idle_level != line.level:
                    line.edge(now)
                    if due > now + patience:
                        due = now + patience

    def _settle(self, strip: Strip, lines: "list[tuple[int, Line]]", now: int) -> int:
        """Let the rules see the samples up to this one. Returns the sample at which they next need to."""
        due = min([line.settle(now + 1) for _, line in lines])
        strip.advance()
        if strip.waiting():
            due = min(due, now + strip.din.limits.gap)
        else:
            self.annotator.mark_frame()
        return due - 1 if due < NEVER else NEVER

    def _finish(self, strip: Strip, lines: "list[tuple[int, Line]]", end: int) -> None:
        for _, line in lines:
            line.finish(end)
        strip.finish(end)
        self.annotator.mark_frame()
