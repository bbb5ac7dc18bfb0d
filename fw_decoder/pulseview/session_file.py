"""The session file that PulseView opens: the capture itself, or a copy of the stretch that was judged.

PulseView keeps each sample in memory, so a copy may have a lower sample rate.
"""

from __future__ import annotations

import os
import re
import sys
import zipfile
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fw_led.chips.chip import LEVEL_LIMITS
from fw_led.rules.codes import CODES
from fw_led.rules.frames import DO
from fw_led.units import format_hz

from ..analysis import analyse
from ..errors import UsageError
from ..files import whole_file
from ..options import setup_of
from ..readers.capture import Block, Capture, Ticks
from ..readers.window import window
from ..result import Result
from ..srfile import sample_blocks, unitsize, write_sr
from .preview import Preview, pinned
from .pvs import distinct_names

#: A simulation's lead-in lasts a whole number of these, so that thinning keeps the same samples.
_LEAD_STEP_S = 100e-6

#: PulseView 0.4.2 hands the decoder only the low 32 bits of the sample rate.
_MOST_HZ = 2**32 - 1

_LAYOUT = re.compile(
    r"\[global\]\n(?:sigrok version=.*\n)?\[device 1\]\n(?:driver=.*\n)?capturefile=logic-1\n"
    r"(?:unitsize=[1-8]\n)?total probes=\d{1,2}\nsamplerate=\d+ ?[kMG]?Hz\n(?:total analog=\d{1,2}\n)?"
    r"(?:(?:probe|analog)\d+=.+\n)+(?:unitsize=[1-8]\n)?"
)

_USUAL_CHANNELS = 16
_MOST_CHANNELS = 64
_STRIDES = (1, 2, 4, 10, 20, 40, 100, 200, 400, 1000, 2000, 4000)
_LEAST_HZ = 24 * 10**6
#: From this rate on, a grid that no file states is the unit of the timestamps and not an instrument's.
_TIMESTAMP_HZ = 10**9
#: Bytes of samples that PulseView decodes at once, with patience, and not at all.
_QUICK_BYTES = 1 << 25
_LARGE_BYTES = 1 << 30
_MOST_BYTES = 1 << 33


@dataclass(frozen=True)
class ShownStretch:
    capture: Capture
    samples: int
    #: The file's time at the first sample.
    start_s: float
    is_whole: bool


def shown_stretch(preview: Preview) -> ShownStretch:
    """The stretch that was judged, such that the decoder reads it as the engine does.

    The engine knows that nothing precedes a simulation, and the decoder needs a rest there to see it too.
    """
    capture, options = preview.capture, preview.options
    rate = capture.samplerate_hz
    start, samples = round((options.from_s or 0) * rate), round((preview.results[0].duration_s or 0) * rate)
    if start or options.to_s is not None:
        capture = window(capture, start, start + samples)
    if capture.rate_source == "exact":
        setup = setup_of(options)
        limits, step = setup.wire(DO, rate).limits, max(1, round(_LEAD_STEP_S * rate))
        lead = (limits.over_low // step + 1) * step
        if (
            start
            or not capture.from_rest
            or all(preview.first_edges.get(at, lead) >= lead for at in preview.decoded)
        ):
            lead = 0
        capture = _with_rest(capture, lead, preview.decoded, setup.idle_level)
        start, samples = start - lead, samples + lead
    return ShownStretch(capture, samples, start / rate, capture is preview.capture)


def _with_rest(capture: Capture, lead: int, lines: Collection[int], idle_level: int) -> Capture:
    def blocks() -> Iterator[Block]:
        end = 0
        for block in capture.blocks():
            first_pulses = {at for at in lines if lead and not end and block.level(at) != idle_level}
            yield _Delayed(block, lead, first_pulses)
            end = block.end

    return replace(capture, blocks=blocks)


class _Delayed(Block):
    """A block, `lead` samples later. The channels in `first_pulses` take their level only then."""

    def __init__(self, block: Block, lead: int, first_pulses: Collection[int]) -> None:
        self.end = block.end + lead
        self._block = block
        self._lead = lead
        self._first_pulses = first_pulses

    def level(self, channel: int) -> int:
        return self._block.level(channel) ^ (channel in self._first_pulses)

    def edges(self, channel: int) -> Ticks:
        edges = self._block.edges(channel)
        return (np.insert(edges, 0, 0) if channel in self._first_pulses else edges) + self._lead


def opens_natively(path: str, capture: Capture, decoded: Collection[int]) -> bool:
    """Whether PulseView reads the file as we do (`sr_session_load` in libsigrok 0.5.2).

    Our reader forgives more, so a file passes only when it is laid out as sigrok writes it. `decoded` are the
    positions of the channels that the decoder needs, which must be logic.
    """
    whole = os.path.abspath(path)
    passable = whole.isascii() or (sys.platform != "win32" and whole.isprintable())
    if not (passable and path.endswith(".sr") and capture.rate_source == "stated"):
        return False
    keys = _keys(path)
    if not keys or capture.samplerate_hz > _MOST_HZ:
        return False
    logic, analog = int(keys.get("total probes", 0)), int(keys.get("total analog", 0))
    for position, channel in enumerate(capture.channels):
        is_logic = channel.index < logic
        name = keys.get(f"{'probe' if is_logic else 'analog'}{channel.index + 1}")
        if name != channel.name or "\\" in name or channel.index >= logic + analog:
            return False
        if position in decoded and not is_logic:
            return False
    # libsigrok calls a probe without a name by its index.
    names = [keys.get(f"probe{index + 1}", str(index)) for index in range(logic)]
    names += [channel.name for channel in capture.channels if channel.index >= logic]
    return distinct_names(names) == names


def _keys(path: str) -> dict[str, str] | None:
    """The metadata of a file with the usual layout, whose entries each hold whole samples."""
    try:
        with zipfile.ZipFile(path) as archive:
            entries = archive.infolist()
            if any(
                entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries
            ):
                return None
            version, text = archive.read("version"), archive.read("metadata").decode()
    except (OSError, KeyError, ValueError, zipfile.BadZipFile):
        return None
    lines = [re.sub(r" *= *", "=", line, count=1) for line in text.split("\n") if line]
    if version.rstrip() not in (b"1", b"2") or not _LAYOUT.fullmatch("\n".join(lines) + "\n"):
        return None
    keys = dict(line.split("=", 1) for line in lines if "=" in line)
    sizes = [entry.file_size for entry in entries if entry.filename.startswith("logic-1")]
    return None if any(size % int(keys.get("unitsize", 1)) for size in sizes) else keys


def write_session(
    preview: Preview, stretch: ShownStretch, out: Path, notes: list[str]
) -> tuple[dict[int, str], int]:
    """Returns the names of the channels that it holds, by their position in the capture, and its samples."""
    capture = stretch.capture
    try:
        kept = _kept_channels(capture, preview.decoded, preview.idle)
        choices = _strides(capture, stretch.samples, len(kept))
    except UsageError as error:
        raise UsageError(f"{preview.path}: {error}") from None
    if left_out := len(capture.channels) - len(kept):
        notes.append(f"{left_out:,} channels without a role are left out.")
    names = distinct_names([capture.channels[at].name for at in kept])
    for stride in choices:
        convert(capture, kept, names, stride, out)
        changed = _changed_codes(preview, out, kept) if stride > 1 else []
        if not changed:
            break
    if stride > 1:
        effect = f", which changes {', '.join(changed)}" if changed else ""
        notes.append(f"Shown at {format_hz(round(capture.samplerate_hz / stride))}{effect}.")
    return dict(zip(kept, names, strict=True)), -(-stretch.samples // stride)


def _changed_codes(preview: Preview, session: Path, kept: Sequence[int]) -> list[str]:
    options = pinned(preview.options, preview.strips, {at: index for index, at in enumerate(kept)})
    options = replace(options, samplerate_hz=None, from_s=None, to_s=None)
    shown = [outcome.result for outcome in analyse(session, options)]
    changed = {code for _, code, _ in _counts(preview.results) ^ _counts(shown)}
    return sorted(code for code in changed if CODES[code].check not in LEVEL_LIMITS)


def _counts(results: Sequence[Result]) -> set[tuple[int, str, int]]:
    """How often each strip has each finding."""
    return {
        (strip, found.code, sum(other.count for other in result.findings if other.code == found.code))
        for strip, result in enumerate(results)
        for found in result.findings
    }


def _kept_channels(capture: Capture, decoded: Collection[int], idle: Collection[int]) -> list[int]:
    """The positions of the decoded channels, and of as many others as stay readable, idle ones last."""
    if len(decoded) > _MOST_CHANNELS:
        raise UsageError(f"PulseView shows at most {_MOST_CHANNELS} channels; pick strips with --din")
    ranked = sorted(range(len(capture.channels)), key=lambda at: (at not in decoded, at in idle))
    return sorted(ranked[: max(len(decoded), _USUAL_CHANNELS)])


def _strides(capture: Capture, samples: int, channels: int) -> list[int]:
    """Every how many samples to keep one: the first choice, then a finer one if there is any."""
    size = samples * unitsize(channels)
    rate_hz = capture.samplerate_hz
    usable = [step for step in _STRIDES if step * _LEAST_HZ <= rate_hz <= step * _MOST_HZ] or [1]
    if size > usable[-1] * _MOST_BYTES:
        raise UsageError(
            f"it is too long for PulseView, which would need {size // usable[-1] / 1e9:,.0f} GB of memory; "
            "choose a part with --from and --to, or use `fw-decoder decode`"
        )

    def finest(budget: int) -> int:
        return next((step for step in usable if size <= step * budget), usable[-1])

    timestamps = capture.rate_source in ("exact", "inferred") and rate_hz >= _TIMESTAMP_HZ
    return sorted({finest(_QUICK_BYTES if timestamps else _LARGE_BYTES), finest(_LARGE_BYTES)}, reverse=True)


def convert(capture: Capture, kept: Sequence[int], names: Sequence[str], stride: int, out: Path) -> None:
    with whole_file(out, overwrite=True) as file:
        write_sr(file, names, round(capture.samplerate_hz / stride), _samples(capture, kept, stride))


def _samples(capture: Capture, kept: Sequence[int], stride: int) -> Iterator[NDArray[np.uint8]]:
    start = 0
    for block in capture.blocks():
        end = -(-block.end // stride)
        edges = [_thinned(block.edges(channel), stride) for channel in kept]
        yield from sample_blocks([block.level(channel) for channel in kept], edges, end, start)
        start = end


def _thinned(edges: Ticks, stride: int) -> Ticks:
    """An edge shows in the next sample that is kept, and a pulse between two of those is lost."""
    if stride == 1:
        return edges
    ticks, counts = np.unique(-(-edges // stride), return_counts=True)
    thinned: Ticks = ticks[counts % 2 == 1]
    return thinned
