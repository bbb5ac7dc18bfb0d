"""Runs a sampled waveform through the engine and through the sigrok decoder, in this process or in a real host."""

import importlib
import math
import os
import re
import runpy
import subprocess
import sys
import types
from collections import Counter
from contextlib import ExitStack
from functools import cache
from tempfile import TemporaryFile
from unittest import mock

import numpy as np
import pytest

import fw_decoder
from fw_decoder.readers import open_capture
from fw_decoder.readers.capture import Block, Capture, Channel
from support import DECODERS, program
from waves import Sampled

PINS = ("DIN", "DO", "FDIN")
NO_REASON = "<built-in method wait of Decoder object at 0x7f0> returned NULL without setting an exception"


class _Stretch(Block):
    def __init__(self, sampled, start, end):
        self.end = end
        self._parts = []
        for level, edges in sampled.channels.values():
            first, stop = np.searchsorted(edges, (start, end))
            self._parts.append((level ^ int(first) & 1, edges[first:stop]))

    def level(self, channel):
        return self._parts[channel][0]

    def edges(self, channel):
        return self._parts[channel][1]


def read_sampled(path):
    capture = open_capture(path)
    blocks = list(capture.blocks())
    channels = {
        channel.name: (blocks[0].level(at), np.concatenate([block.edges(at) for block in blocks]))
        for at, channel in enumerate(capture.channels)
    }
    return Sampled(capture.samplerate_hz, blocks[-1].end, channels)


def engine_all(sampled, cuts=(), **options):
    """The engine's results, with blocks that end at `cuts`."""
    ends = sorted({int(cut) for cut in cuts if 0 < cut < sampled.length} | {sampled.length})
    capture = Capture(
        tuple(Channel(name, index) for index, name in enumerate(sampled.channels)),
        sampled.rate,
        "stated",
        lambda: (_Stretch(sampled, start, end) for start, end in zip([0, *ends], ends, strict=False)),
    )

    def opened(path, read_options):
        return capture if path == "memory" else open_capture(path, read_options)

    with mock.patch("fw_decoder.analysis.run.open_capture", opened):
        return fw_decoder.decode("memory", fw_decoder.Options(**options))


def engine(sampled, cuts=(), **options):
    (result,) = engine_all(sampled, cuts, **options)
    return result


def codes(result):
    return {finding.code for finding in result.findings}


def finding(result, code):
    (found,) = [finding for finding in result.findings if finding.code == code]
    return found


def kinds(result):
    return [cause.kind for cause in result.causes]


def told(result, code=None):
    """All that a result says of a code, or else of its first: its finding, and then each cause that explains it."""
    code = code or result.findings[0].code
    assert code in codes(result)
    causes = [f"cause {cause.kind}: {cause.message}" for cause in result.causes if code in cause.explains]
    return " ".join([found.message for found in result.findings if found.code == code] + causes)


class _Host:
    """The part of libsigrokdecode that the decoder uses, working on edges so that it is quick."""

    def attach(self, sampled, ending, first=0):
        self.sampled, self.ending, self.items = sampled, ending, []
        self.shared_pins = []
        lines = {pin: sampled.channels[name] for pin, name in enumerate(PINS) if name in sampled.channels}
        self.pins = {pin: iter(edges.tolist()) for pin, (_, edges) in lines.items()}
        self.levels = [lines[pin][0] if pin in lines else 255 for pin in range(len(PINS))]
        self.next_edges = {pin: next(edges, math.inf) for pin, edges in self.pins.items()}
        self.samplenum = first - 1

    def register(self, kind):
        return kind

    def has_channel(self, pin):
        return pin in self.pins

    def put(self, start, end, kind, data):
        assert 0 <= start <= end
        if self.items is not None:
            self.items.append((start, end, kind, data))

    def wait(self, conditions=({"skip": 1},)):
        now, match, next_edges = self.samplenum, self.sampled.length, self.next_edges
        for condition in [conditions] if isinstance(conditions, dict) else conditions:
            (key,) = condition
            due = now + condition[key] if key == "skip" else next_edges[key]
            if due < match:
                match = due
        assert match > now
        if match == self.sampled.length:
            if self.ending == "never":
                self.seen, self.items = self.items, None
            if self.ending == "dsview":
                self.last_samplenum = self.sampled.length
                self.end()
            if self.ending != "eof":
                raise self.ending if isinstance(self.ending, Exception) else SystemError(NO_REASON)
            self.samplenum = self.sampled.length
            raise EOFError
        self.samplenum = match
        for pin in self.pins:
            while next_edges[pin] <= match:
                next_edges[pin] = next(self.pins[pin], math.inf)
                self.levels[pin] ^= 1
        pins = tuple(self.levels)
        if self.ending != "dsview":
            return pins
        if sys.getrefcount(self.shared_pins) > 2:
            raise SystemError(
                "<built-in method wait of Decoder object> returned a result with an exception set"
            )
        self.shared_pins[:] = pins
        return self.shared_pins


@cache
def decoder_class():
    importlib.import_module("fw_led")
    host = types.SimpleNamespace(
        Decoder=_Host, OUTPUT_ANN=0, OUTPUT_PYTHON=1, OUTPUT_BINARY=2, SRD_CONF_SAMPLERATE=9
    )
    sys.modules["sigrokdecode"] = host
    try:
        return importlib.import_module("fw_led.pd").Decoder
    finally:
        del sys.modules["sigrokdecode"]


class Shown:
    """What the decoder has put out. Annotations are (start, end, class, texts)."""

    def __init__(self, annotations, data, python=()):
        self.annotations, self.data, self.python = annotations, data, python

    def texts(self, *kinds):
        return [texts[0] for _, _, kind, texts in self.annotations if kind in kinds]

    @property
    def counts(self):
        return Counter(text.split(":")[0] for text in self.texts("error", "violation", "note"))


def decoder(sampled, ending="eof", first=0, **options):
    """`ending` is how the host ends: "eof", "error" as libsigrokdecode 0.5.3 does, or "never" as in PulseView.

    It may be an exception for wait() to raise, or "dsview": that host calls end() while wait() blocks, refills
    one tuple of pins, which must not be held, and may start at a sample `first`.
    """
    instance = decoder_class()()
    instance.attach(sampled, ending, first)
    instance.options = {option["id"]: option["default"] for option in instance.options} | options
    instance.metadata(9, sampled.rate)
    instance.start()
    try:
        instance.decode()
    except (EOFError, SystemError):
        items = instance.seen if ending == "never" else instance.items
    return Shown(
        [
            (start, end, instance.annotations[data[0]][0], data[1])
            for start, end, kind, data in items
            if kind == 0
        ],
        b"".join(data[1] for _, _, kind, data in items if kind == 2),
        [data for _, _, kind, data in items if kind == 1],
    )


def run_sigrok(path, decoder_spec, *arguments, decoders=DECODERS):
    command = [program("sigrok-cli"), "-i", str(path), "-P", decoder_spec, *arguments]
    environment = os.environ | {"SIGROKDECODE_DIR": str(decoders), "PYTHONDONTWRITEBYTECODE": "1"}
    return subprocess.run(command, env=environment, capture_output=True, check=True, timeout=120)


def sigrok(path, lines, **options):
    """The real sigrok-cli's packets and findings."""
    spec = ":".join(
        ["fw_led", *(f"{name.lower()}={name}" for name in lines), *(f"{k}={v}" for k, v in options.items())]
    )
    done = run_sigrok(path, spec, "-A", "fw_led=packet:error:violation:note", "--protocol-decoder-samplenum")
    assert not done.stderr, done.stderr.decode()
    annotations = [
        (int(start), int(end), "packet" if text.startswith("Chip ") else "error", [text])
        for start, end, text in re.findall(r"^(\d+)-(\d+) fw_led-1: (.*)$", done.stdout.decode(), re.M)
    ]
    return Shown(annotations, run_sigrok(path, spec, "-B", "fw_led=data").stdout)


def assert_same(result, shown):
    """The engine and the decoder give the same packets, chip numbers and findings."""
    assert shown.data == b"".join(frame.data for frame in result.frames)
    chips = [
        frame.first_chip and frame.first_chip + at
        for frame in result.frames
        for at in range(len(frame.pixels))
    ]
    names = [text.split(":")[0] for text in shown.texts("packet")]
    lengths = [len(frame.pixels) for frame in result.frames[:2]]
    is_short = lengths and result.frames[0].cut == "start" and lengths[0] < lengths[-1]
    if is_short and names[:1] != ["Chip ?"]:
        # The decoder has drawn a cut first frame before the next one shows that it lacks packets.
        assert result.frames[0].first_chip is None
        chips[: lengths[0]] = range(result.at or 1, (result.at or 1) + lengths[0])
    assert names == [f"Chip {chip or '?'}" for chip in chips]
    counts = Counter()
    for found in result.findings:
        counts[found.code] += found.count
    assert shown.counts == counts
    starts = {(texts[0].split(":")[0], start) for start, _, _, texts in shown.annotations}
    for found in result.findings:
        assert {
            (found.code, round(example.time_s * result.samplerate_hz)) for example in found.examples
        } <= starts


def both(sampled, cuts=(), **options):
    """The engine's result, once the decoder has given the same."""
    result = engine(sampled, cuts, **options)
    as_decoder = {name: value for name, value in options.items() if value is not None}
    if "limits" in options:
        as_decoder["limits"] = " ".join(f"{name} {value}" for name, value in options["limits"].items())
    assert_same(result, decoder(sampled, **as_decoder))
    return result


def cli(*arguments, cwd=None, stdin=None):
    """The real command. Starting Python takes longer than most runs, so only a pipe for `stdin` gives it a process."""
    arguments = list(map(str, arguments))
    if stdin is None:
        return in_this_process(arguments, cwd)
    command = [sys.executable, "-m", "fw_decoder", *arguments]
    return _as_text(subprocess.run(command, cwd=cwd, input=stdin, capture_output=True, timeout=120))


def _as_text(done):
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    assert "Traceback" not in done.stderr and "failed with" not in done.stderr + done.stdout, done.stderr
    return done


def in_this_process(arguments, cwd=None, stdin=b"", env=None):
    arguments = list(map(str, arguments))
    with ExitStack() as stack:
        streams = [stack.enter_context(TemporaryFile("w+", encoding="utf-8")) for _ in range(3)]
        for name, stream in zip(("stdin", "stdout", "stderr"), streams, strict=True):
            stack.enter_context(mock.patch.object(sys, name, stream))
        streams[0].buffer.write(stdin)
        streams[0].seek(0)
        stack.enter_context(mock.patch.object(sys, "argv", ["fw-decoder", *arguments]))
        stack.enter_context(mock.patch("gc.freeze"))  # the command expects its process to end
        if env is not None:
            stack.enter_context(mock.patch.dict(os.environ, env, clear=True))
            stack.enter_context(mock.patch("tempfile.tempdir", None))  # so that TMPDIR is read again
        stack.callback(os.chdir, os.getcwd())
        os.chdir(cwd or ".")
        with pytest.raises(SystemExit) as ended:
            runpy.run_module("fw_decoder", run_name="__main__")
        for stream in streams:
            stream.seek(0)
        outputs = [stream.buffer.read() for stream in streams[1:]]
    return _as_text(subprocess.CompletedProcess(arguments, ended.value.code or 0, *outputs))
