"""What the lengths and the content of a strip's frames say of its header and its packets."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from enum import IntEnum
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from fw_led.chips.headers import Header
from fw_led.chips.layout import GLYPHS, POINT, REVERSED_BITS

from .chains import Chain
from .line import bits_of

_MOST_FRAMES = 16
_USUAL_SIZES = frozenset((24, 32))
_LARGEST_LAMP = 64
#: In chips.
_LONGEST_PATTERN = 8
#: A frame under this many bytes can repeat by chance.
_FEW_BYTES = 36
#: A step between bytes is clearly less than another under this share of it.
_CLEAR_SHARE = 0.45
#: So many different bytes are more than a pattern of a few colours.
_VARIED = 8
_MANY_PACKETS = 16
_SHAPES = frozenset(shape for _, shape in GLYPHS)
_ONE = dict(GLYPHS)["1"]


class HeaderSign(IntEnum):
    """How well the frames' first bits pass for a header."""

    NONE = 0
    #: A few bits are wrong.
    DAMAGED = 1
    #: It is valid, and so would be a white pixel before a black one.
    POSSIBLE = 2
    #: The same, but such pixels are rare in the rest of the frames.
    LIKELY = 3
    PROVEN = 4


def header_sign(chain: Chain, header: Header) -> HeaderSign:
    forwarded = any(link.header_bits == header.bits for link in chain.links)
    line = chain.lines[0]
    frames = [frame for frame in line.frames if len(frame.values) >= header.bits]
    frames = [frame for frame in frames if not frame.cut_start][:_MOST_FRAMES] or frames[:1]
    heads = [bits_of(frame)[: header.bits] for frame in frames]
    valid = [data for head in heads if not header.fault(data := np.packbits(head).tobytes())]
    if valid and 2 * len(valid) >= len(heads):
        unusual = any(set(data) - {0, 0xFF} for data in valid)
        if line.idle_level or forwarded or unusual:
            return HeaderSign.PROVEN
        rest = np.packbits(bits_of(frames[0])[header.bits :])
        is_coloured = 2 * np.isin(rest, (0, 0xFF)).sum() < len(rest)
        return HeaderSign.LIKELY if len(valid) > 1 and is_coloured else HeaderSign.POSSIBLE
    half = header.bits // 2
    nearly = sum(np.count_nonzero(head[:half] == head[half:]) <= 3 for head in heads)
    if heads and line.idle_level and (forwarded or 2 * nearly > len(heads)):
        return HeaderSign.DAMAGED
    return HeaderSign.NONE


class Packets:
    """The evidence on a strip's packet size, for a chip whose header has `header_bits`."""

    def __init__(self, chain: Chain, header_bits: int, sizes: Collection[int]) -> None:
        """`sizes` are the packets that are considered, in bits."""
        self._line = chain.lines[0]
        self._header_bits = header_bits
        # Each chip asks the same few questions.
        self._step, self.content_opposes = cache(self._mean_step), cache(self._content_opposes)
        self.repeats_better = cache(self._repeats_better)
        lengths = Counter(len(frame.values) - header_bits for frame in self._line.whole_frames)
        # Lengths that recur are meant. A frame that stands alone among them is a fault, and has no say.
        usual = Counter({length: count for length, count in lengths.items() if count > 1})
        lengths = usual if 2 * usual.total() >= lengths.total() else lengths
        spanning = [
            size for size in sizes if not any(offset % size for offset in chain.offsets.values())
        ] or sizes
        whole = {size: sum(n for length, n in lengths.items() if not length % size) for size in spanning}
        most = max(whole.values())
        #: The sizes that the frames' lengths and the offsets between the lines allow.
        self.sizes = {size for size, count in whole.items() if count == most}
        #: Whether the usual frames are whole packets of those sizes.
        self.divide = bool(most) or not lengths
        # A few bytes too many in each frame can make a length that another size divides by chance.
        for size in set(spanning) & _USUAL_SIZES - self.sizes:
            if all(self.repeats_better(size, other) for other in self.sizes):
                self.sizes, self.divide = {size}, False

    @cached_property
    def _frames(self) -> list[NDArray[np.uint8]]:
        """The packets' bytes, frame by frame."""
        frames = self._line.frames
        datas = []
        for frame in frames[:_MOST_FRAMES]:
            bits = bits_of(frame)
            bits = bits[len(bits) % 8 if frame.cut_start else 0 :][self._header_bits :]
            datas.append(np.packbits(bits[: len(bits) - len(bits) % 8]))
        return [data for data in datas if len(data)]

    def _mean_step(self, lag: int) -> float | None:
        """The mean difference between bytes that lie `lag` apart, in one frame or, if less, in successive ones."""
        total = count = 0
        for previous, data in zip([None, *self._frames], self._frames, strict=False):
            if len(data) < 3 * lag:
                continue
            now = data.astype(np.int16)
            steps = [now[lag:] - now[:-lag]]
            if previous is not None and len(previous) == len(data):  # a pattern may move along the strip
                steps += [now[lag:] - previous[:-lag], now[:-lag] - previous[lag:]]
            total, count = total + min(int(abs(step).sum()) for step in steps), count + len(now) - lag
        return total / count if count else None

    def _repeats_better(self, size: int, other: int, clearly: bool = True) -> bool:
        """A distance that is whole packets of both sizes says nothing."""

        def steps(own: int, rival: int) -> list[float]:
            lags = [chips * own // 8 for chips in range(1, _LONGEST_PATTERN + 1) if chips * own % rival]
            return [step for step in map(self._step, lags) if step is not None]

        own, others = steps(size, other), steps(other, size)
        if not own or not others:
            return False
        if bool(self.dark_channels(size)) != bool(self.dark_channels(other)) and min(others):
            return bool(self.dark_channels(size))
        # A pattern of several chips counts if it is exact: a rainbow nearly repeats in the next channel.
        step = own[0] if min(own) else 0
        clear_share = 0.2 if max(map(len, self._frames)) < _FEW_BYTES else _CLEAR_SHARE
        return step < (clear_share if clearly else 0.7) * min(others)

    def dark_channels(self, size: int) -> int:
        """How many channels are always 0 among many varied values, as white often is."""
        data = self._frames[len(self._frames) // 2] if self._frames else np.zeros(0, np.uint8)
        if np.count_nonzero(data) < 12 or len(np.unique(data)) < _VARIED:
            return 0
        return sum(not data[lane :: size // 8].any() for lane in range(size // 8))

    def has_unused_channel(self, size: int) -> bool:
        """Whether just one channel is dark, in more packets than a picture leaves it so by chance."""
        return (
            self.dark_channels(size) == 1
            and 8 * len(self._frames[len(self._frames) // 2]) >= _MANY_PACKETS * size
        )

    def _content_opposes(self, size: int, clearly: bool = True) -> bool:
        """Whether the values repeat better in packets of another size."""
        return any(
            self.repeats_better(other, size, clearly) for other in self.sizes if other <= _LARGEST_LAMP
        )

    def has_wide_values(self, size: int) -> bool:
        """Whether packets of this size look like 16-bit values."""
        return self._doubled_bytes or self._has_low_bytes(size // 8)

    def _has_low_bytes(self, lag: int) -> bool:
        """Varied high bytes run smoothly from packet to packet, and not from one 8-bit chip to the next.

        The bytes between them are zero or noise, or change when the high bytes do.
        """
        frames = [
            data.astype(np.int16) for data in self._frames if len(data) >= 3 * lag and not len(data) % lag
        ]
        if not frames or len(np.unique(np.concatenate(frames)[::2])) < _VARIED:
            return False

        def steps(distance: int, first: int) -> NDArray[np.int16]:
            return np.concatenate([abs(data[distance:] - data[:-distance])[first::2] for data in frames])

        high, low = steps(lag, 0), steps(lag, 1)
        if high.mean() >= _CLEAR_SHARE * min(steps(size // 8, 0).mean() for size in _USUAL_SIZES):
            return False
        is_zero = not any(data[1::2].any() for data in frames)
        is_noise = high.mean() < _CLEAR_SHARE * low.mean()
        return bool(is_zero or is_noise or (not high.all() and ((high > 0) == (low > 0)).mean() >= 0.9))

    @cached_property
    def _doubled_bytes(self) -> bool:
        """Whether each value is sent twice, as when 8-bit colours are scaled to 16 bits."""
        frames = [data for data in self._frames if not len(data) % 2]
        varied = any(len(np.unique(data)) > 2 for data in frames)
        return varied and all(np.array_equal(data[::2], data[1::2]) for data in frames)

    @cached_property
    def shows_digits(self) -> bool:
        """Whether the bytes are the shapes of 7-segment characters, in either bit order."""
        data = b"".join(frame.tobytes() for frame in self._frames)
        for text in (data, data.translate(REVERSED_BITS)):
            shapes = {byte & ~POINT for byte in set(text)} - {0, 0x7F}
            # Shapes of one or two segments are also round numbers, which colours have.
            telling = [shape for shape in shapes & _SHAPES if shape.bit_count() > 2 or shape == _ONE]
            if len(telling) >= 3 and len(shapes & _SHAPES) >= 0.9 * len(shapes):
                return True
        return False
