"""The timestamps and value changes of a value change dump, parsed as arrays of words."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..capture import NO_EDGES, Ticks
from ..common.changes import FLOATING, UNKNOWN, Levels, Signals
from ..common.faults import Unreadable, quoted
from ..common.grid import check_order
from ..common.sigrok_messages import without_chatter_lines
from ..common.text import MAX_DIGITS, whole_numbers

Positions = NDArray[np.intp]

# What a word is, by its first character: a level (0 to FLOATING), or one of these.
_TIME, _WIDE, _KEYWORD, _CODE, _OTHER = range(4, 9)
_KINDS = np.full(256, _OTHER, np.uint8)
for _kind, _characters in enumerate((b"0lL", b"1hH", b"xXuUwW-", b"zZ", b"#", b"bBrRsS", b"$")):
    _KINDS[list(_characters)] = _kind
_KEYWORDS = (b"$end", b"$dumpvars", b"$dumpall", b"$dumpon", b"$dumpoff")
_IGNORED, _UNDECLARED = -1, -2


class Words:
    """The words of some whole lines."""

    def __init__(self, data: bytes, line: int) -> None:
        self._data = b" " + data + b" "
        self._line = line
        self.text = np.frombuffer(self._data, np.uint8)
        blank = self.text <= 32
        bounds = np.flatnonzero(blank[1:] != blank[:-1]) + 1
        self.starts, self.ends = bounds[0::2], bounds[1::2]

    def __getitem__(self, word: int) -> bytes:
        return self._data[self.starts[word] : self.ends[word]]

    def place(self, word: int) -> str:
        line = self._line + self._data.count(b"\n", 0, self.starts[word])
        return f"line {line:,}"

    def refuse(self, bad: NDArray[np.bool_], among: Positions | None, cause: str) -> None:
        if bad.any():
            word = int(bad.argmax() if among is None else among[bad.argmax()])
            raise Unreadable(f"{self.place(word)}: {quoted(self[word])} {cause}")

    def by_length(
        self, starts: Positions, lengths: Positions
    ) -> Iterator[tuple[Positions | slice, NDArray[np.uint8]]]:
        """Pieces of the text, as one matrix for each length, with the places of its rows among the pieces."""
        present = np.flatnonzero(np.bincount(lengths)).tolist()
        for length in present:
            which = slice(None) if len(present) == 1 else np.flatnonzero(lengths == length)
            yield which, sliding_window_view(self.text, length)[starts[which]]


class Codes:
    """Looks up the signal that a variable's code stands for."""

    def __init__(self, declared: Collection[bytes], signals: Sequence[bytes]) -> None:
        numbers = dict.fromkeys(declared, _IGNORED) | {code: number for number, code in enumerate(signals)}
        self._single = np.full(256, _UNDECLARED, np.int32)
        groups: dict[int, list[bytes]] = {}
        for code in sorted(numbers):
            groups.setdefault(len(code), []).append(code)
            if len(code) == 1:
                self._single[code[0]] = numbers[code]
        self._tables = {
            length: (np.array(codes, f"S{length}"), np.array([numbers[code] for code in codes], np.int32))
            for length, codes in groups.items()
        }

    def signals(self, codes: NDArray[np.uint8]) -> NDArray[np.int32]:
        length = codes.shape[1]
        if length == 1:
            return self._single.take(codes[:, 0])
        if length not in self._tables:
            return np.full(len(codes), _UNDECLARED, np.int32)
        known, numbers = self._tables[length]
        wanted = codes.view(known.dtype)[:, 0]
        found = np.searchsorted(known, wanted).clip(max=len(known) - 1)
        return np.where(known[found] == wanted, numbers[found], _UNDECLARED)


@dataclass(frozen=True)
class DumpChunk:
    """Some lines of a dump. `times` holds the timestamp in force at their start, then their own."""

    times: Ticks
    #: For each change of a one-bit signal, its place in `times`.
    when: Positions
    signals: Signals
    levels: Levels
    words: Words
    change_words: Positions
    #: The times at which `$dumpoff` stops the recording and `$dumpon` resumes it, in turn.
    switches: list[int]

    def place(self, change: int) -> str:
        return self.words.place(int(self.change_words[change]))


def stretches(chunks: Iterable[tuple[int, bytes]], codes: Codes, *, closed: bool) -> Iterator[DumpChunk]:
    """With `closed`, the dump must end in a timestamp on a line of its own."""
    now = None
    held = b""
    in_comment = False
    closing = True
    dumping = True
    for line, data in chunks:
        if b"\0" in data:
            line += data.count(b"\n", 0, data.index(b"\0"))
            raise Unreadable(f"line {line:,} holds zero bytes: the file is corrupt")
        ended = data.endswith(b"\n") or not data.strip()
        data, in_comment = _without_comments(without_chatter_lines(data), in_comment)
        words = Words(held + data, line)
        if not len(words.starts):
            continue
        kinds = _kinds(words)
        held = b""
        if kinds[-1] == _WIDE:  # its code is on the next line
            held, kinds = words[-1] + b" ", kinds[:-1]
        closing = bool(len(kinds)) and kinds[-1] == _TIME and ended
        if (kinds != _KEYWORD).any() or b"$dumpo" in data:
            switches = _switches(words, kinds, dumping)
            stretch = _parse(words, kinds, codes, now, switches, dumping)
            dumping ^= bool(len(switches) & 1)
            now = int(stretch.times[-1])
            yield stretch
    if held or in_comment:
        raise Unreadable("its last line ends inside a value change or a comment: the file is truncated")
    if now is None:
        raise Unreadable("it ends after its declarations, without any values")
    if closed and not closing:
        raise Unreadable(
            f"it ends at time #{now} without the closing timestamp and line end that sigrok writes: "
            "the file is truncated"
        )


def _without_comments(data: bytes, inside: bool) -> tuple[bytes, bool]:
    if not inside and not (b"c" in data and b"$comment" in data):
        return data, False
    kept = []
    for part in re.split(rb"(?<!\S)(\$comment|\$end)(?!\S)", data):
        inside |= part == b"$comment"
        kept.append(b"\n" * part.count(b"\n") if inside else part)
        inside &= part != b"$end"
    return b"".join(kept), inside


def _kinds(words: Words) -> NDArray[np.uint8]:
    kinds: NDArray[np.uint8] = _KINDS.take(words.text.take(words.starts))
    wide = np.flatnonzero(kinds == _WIDE)
    if len(wide):
        # A wide value's code is a word of its own and may look like anything, even like a wide value.
        run_starts = np.maximum.accumulate(np.where(np.diff(wide, prepend=-2) > 1, wide, 0))
        codes = wide[(wide - run_starts) & 1 == 0] + 1
        kinds[codes[codes < len(kinds)]] = _CODE
    words.refuse(kinds == _OTHER, None, "is neither a timestamp nor a value change")
    for word in np.flatnonzero(kinds == _KEYWORD).tolist():
        if words[word] not in _KEYWORDS:
            raise Unreadable(f"{words.place(word)}: {quoted(words[word])} does not belong among the values")
    return kinds


def _switches(words: Words, kinds: NDArray[np.uint8], dumping: bool) -> Positions:
    """The words that switch the recording off and on."""
    found = []
    for word in np.flatnonzero(kinds == _KEYWORD).tolist():
        if words[word] == (b"$dumpoff" if dumping else b"$dumpon"):
            found.append(word)
            dumping = not dumping
    return np.array(found, np.intp)


def _parse(
    words: Words, kinds: NDArray[np.uint8], codes: Codes, now: int | None, switches: Positions, dumping: bool
) -> DumpChunk:
    is_time = kinds == _TIME
    time_words = np.flatnonzero(is_time)
    times = _times(words, time_words)
    changes = np.flatnonzero((kinds <= FLOATING) | (kinds == _CODE))
    levels = kinds.take(changes)
    starts = words.starts[changes] + (levels != _CODE)
    signals = np.empty(len(changes), np.int32)
    for which, matrix in words.by_length(starts, words.ends[changes] - starts):
        signals[which] = codes.signals(matrix)
    words.refuse(
        signals == _UNDECLARED, changes, "changes no declared signal: the file is truncated or corrupt"
    )
    if len(switches) or not dumping:  # the x that $dumpoff gives every signal is no level
        signals[np.searchsorted(switches, changes) & 1 == dumping] = _IGNORED
    if signals.min(initial=0) == _IGNORED:
        wanted = signals != _IGNORED
        changes, levels, signals = changes[wanted], levels[wanted], signals[wanted]
    if len(wide := np.flatnonzero(levels == _CODE)):  # one bit, written as a vector
        levels[wide] = _KINDS[words.text[words.ends[changes[wide] - 1] - 1]]
        levels[levels > FLOATING] = UNKNOWN
    when = np.cumsum(is_time, dtype=np.intp).take(changes)
    if now is None:
        now = int(times[0]) if len(times) and when[:1].all() else 0
    check_order(times, now, lambda time: words.place(int(time_words[time])))
    times = np.concatenate(([now], times))
    switched = times[np.searchsorted(time_words, switches)].tolist()
    return DumpChunk(times, when, signals.astype(np.uint16), levels, words, changes, switched)


def _times(words: Words, time_words: Positions) -> Ticks:
    if not len(time_words):
        return NO_EDGES
    starts = words.starts[time_words] + 1
    lengths = words.ends[time_words] - starts
    words.refuse(
        (lengths < 1) | (lengths > MAX_DIGITS), time_words, f"is not a time of 1 to {MAX_DIGITS} digits"
    )
    times = np.empty(len(starts), np.int64)
    for which, digits in words.by_length(starts, lengths):
        digits -= ord("0")
        if digits.max() > 9:
            words.refuse(digits.max(axis=1) > 9, time_words[which], "is not a timestamp")
        times[which] = whole_numbers(digits)
    return times
