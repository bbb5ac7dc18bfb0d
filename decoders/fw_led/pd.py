"""The sigrok decoder, as its hosts see it.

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

from .errors import OptionError
from .host.annotator import Annotator
from .host.declarations import (
    ANNOTATIONS,
    CLASS,
    DSVIEW_ANNOTATIONS,
    OPTIONS,
    ROWS,
    read_answer,
    read_options,
)
from .host.follower import PINS, Follower
from .host.outputs import Outputs
from .host.quirks import FromCursor, LastSample, UntilSample, is_dsview, is_end_of_samples, shares_labels
from .rules.frames import DO, FDIN
from .rules.setup import no_backup_text
from .rules.strip import Strip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, NoReturn  # novermin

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
    annotations = DSVIEW_ANNOTATIONS if is_dsview(srd.Decoder) else ANNOTATIONS
    annotation_rows = ROWS
    binary = (("data", "Bytes of the whole packets, in wire order"),)

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.samplerate = 0
        self._first_sample = 0
        self._follower = None  # type: Follower | None

    def metadata(self, key: int, value: float) -> None:
        if key == srd.SRD_CONF_SAMPLERATE:
            self.samplerate = int(round(value))

    def start(self) -> None:
        self.output_ids = [
            self.register(kind) for kind in (srd.OUTPUT_ANN, srd.OUTPUT_PYTHON, srd.OUTPUT_BINARY)
        ]

    def decode(self) -> None:
        pins = list(self.wait())
        self._first_sample = self.samplenum
        count = self.options["samples"]
        host = UntilSample(self, count) if count > self.samplenum else self  # type: Any
        host = FromCursor(host) if self.samplenum else host
        try:
            self._follower = self._build(host, pins)
        except OptionError as error:
            self._give_up(str(error))
        try:
            self._follower.run(host)
        except LastSample:
            self._finish(count)
            self.wait({"skip": 1})
            self._give_up(
                "the capture has more than the {:,} samples that are set; set 0".format(count), count
            )
        except EOFError:
            self._finish(self.samplenum)
            raise
        except SystemError as error:
            if is_end_of_samples(error):
                self._finish(self.samplenum + 1)
            raise

    def end(self) -> None:
        """DSView calls this after the last sample, while `decode` still waits."""
        self._finish(self.last_samplenum)

    def _finish(self, end: int) -> None:
        follower, self._follower = self._follower, None
        if follower:
            follower.finish(end - self._first_sample)

    def _give_up(self, text: str, start: int = 0) -> "NoReturn":
        self._complain(text, start)
        while True:
            self.wait({"skip": 2**30})

    def _complain(self, text: str, start: int = 0) -> None:
        """Say what is wrong with the setup. Raising would give a traceback in sigrok-cli and no text in PulseView."""
        print("fw_led: " + text, file=sys.stderr, flush=True)
        self.put(
            start,
            _FAR,
            self.output_ids[0],
            [CLASS["error"], ["setup: " + text, "setup: " + text.split(";")[0], "setup"]],
        )

    def _build(self, host: "Any", pins: "list[int]") -> Follower:
        setup = read_options(self.options)
        if not self.samplerate:
            raise OptionError("the capture has no sample rate, so pulse widths cannot be measured")
        has_fdin = bool(self.has_channel(PINS.index(FDIN)))
        if has_fdin and not setup.chip.backup_pin:
            # sigrok-cli assigns every channel when none is named, so DIN is decoded all the same.
            self._complain(no_backup_text(setup.chip))
            has_fdin = False
        times = read_answer(self.options, "times")
        outputs = Outputs(host.put, self.output_ids, setup.layout, times, shares_labels(srd))
        annotator = Annotator(setup, outputs, self.options["samples"] > 0)
        spans = [self.options["span"] or None] if self.has_channel(PINS.index(DO)) else []
        strip = Strip(setup, self.samplerate, annotator, has_fdin, spans)
        annotator.follow(strip)
        return Follower(strip, annotator, pins, setup.idle_level)
