"""Text as people save it: the one place that detects encodings, line ends, CSV delimiters and numbers."""

from __future__ import annotations

import codecs
import csv
import os
import re
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from .faults import MAX_LINE_BYTES, Unreadable, blaming

#: Bytes parsed at a time: small enough for the processor's cache, and for 128k edges a block.
CHUNK_BYTES = 1 << 18

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
#: In order of precedence: a file with semicolons or tabs may hold decimal commas.
_DELIMITERS = "\t;|,"
_TELLING_LINES = 500
_COMMENT = re.compile(r'\s*"?(?:; +[^\W\d]|//|#(?![A-Z#/0]*[!?]?"?[,;|\t]))')
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?", re.A)

#: The most digits that always fit 63 bits.
MAX_DIGITS = 18


def wide_encoding(head: bytes) -> str | None:
    """The UTF-16 or UTF-32 codec of text that starts so; None where ASCII stands for itself."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:512:2], head[1:512:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 8 * low.count(0) < len(low):
            return encoding
    return None


def decode_text(data: bytes) -> str:
    """Text from UTF-8, UTF-16, UTF-32, GBK or Windows-1252, with `\\n` for every line end."""
    encoding = wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise Unreadable(f"byte {error.start:,}: the {encoding} text is truncated or corrupt") from None
        text = _decode_legacy(data.removeprefix(codecs.BOM_UTF8))
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\n" not in text:
        return text.replace("\r", "\n")
    if "\r\r" in text:
        return re.sub(r"\r+\n?", "\n", text)  # which takes an object for each line
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode_legacy(data: bytes) -> str:
    """Chinese comes as pairs of high bytes, Western accents singly or inside a word."""
    paired = sum(map(len, re.findall(rb"[\x80-\xff]{2,}", data)))
    in_words = sum(map(len, re.findall(rb"(?<=[a-z])[\x80-\xff]{2}(?=[a-z])", data)))
    if 2 * (paired - in_words) > len(re.findall(rb"[\x80-\xff]", data)):
        try:
            return data.decode("gb18030")
        except UnicodeDecodeError:
            pass
    return data.decode("cp1252", "replace")


def read_text(path: str | os.PathLike[str], max_bytes: int) -> str:
    """A whole text file, decoded as by `decode_text`. Raises CaptureError."""
    with blaming(os.fspath(path)), open(path, "rb") as file:
        data = file.read(max_bytes + 1)
        if len(data) > max_bytes:
            raise Unreadable(f"it is larger than the limit, {max_bytes:,} bytes")
        text = decode_text(data)
        if "\0" in text:
            raise Unreadable("it is not a text file")
        return text


def line_chunks(path: str, size: int = 0) -> Iterator[tuple[int, bytes]]:
    """A file of any size as runs of whole lines, each with the number of its first line.

    ASCII stands for itself in them, and `decode_text` reads the rest. Lines end in `\\n`, except for a last
    line that has no end in the file, which comes alone. A run has about CHUNK_BYTES, or `size` if that is more.
    """
    line = 1
    rest = b""
    for data in _narrow_chunks(path, max(size, CHUNK_BYTES)):
        data = rest + data
        if b"\r" in data:
            whole = data.rstrip(b"\r")
            unix = whole.replace(b"\r", b"" if b"\n" in whole else b"\n")
            data = unix + data[len(whole) :]
        cut = data.rfind(b"\n") + 1
        rest = data[cut:]
        if len(rest) > MAX_LINE_BYTES or data.find(b"\n") > MAX_LINE_BYTES:
            raise Unreadable(f"line {line:,} is longer than the limit, {MAX_LINE_BYTES >> 20} MiB")
        if cut:
            yield line, data[:cut]
            # On short lines, this is several times as fast as bytes.count.
            line += int(np.count_nonzero(np.frombuffer(data, np.uint8) == 10))
    if rest := rest.rstrip(b"\x1a"):
        yield line, rest.replace(b"\r", b"\n")


def _narrow_chunks(path: str, size: int) -> Iterator[bytes]:
    with open(path, "rb") as file:
        data = file.read(size)
        encoding = wide_encoding(data)
        decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
        mark = codecs.BOM_UTF8
        try:
            while data:
                data = decoder.decode(data).encode() if decoder else data
                while mark and data.startswith(mark):
                    data = data[len(mark) :]
                yield data
                mark = b""
                data = file.read(size)
            if decoder:
                decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            raise Unreadable(
                f"before byte {file.tell():,}: the {encoding} text is truncated or corrupt"
            ) from None


def is_comment(line: str) -> bool:
    """Whether a CSV line is a remark, as against a row that starts with an empty cell, `#` or `#REF!`."""
    return _COMMENT.match(line) is not None


def find_delimiter(lines: Sequence[str]) -> str:
    """The delimiter of a table that starts with these lines; a comma where there is none."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.I)):
        return declared[1]
    bare = [
        re.sub(r'"[^"]*"|(?<=[,;])\t+', "", line) for line in lines[:_TELLING_LINES] if not is_comment(line)
    ]
    counts = {delimiter: sum(delimiter in line for line in bare) for delimiter in _DELIMITERS}
    return next((delimiter for delimiter, count in counts.items() if 2 * count > max(counts.values())), ",")


def split_row(line: str, delimiter: str) -> list[str]:
    """A line's cells, without quotes, surrounding blanks and the empty cells at its end."""
    cells = line.split(delimiter)
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:  # an overlong or binary cell, which is no number or name in any reading
            cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def split_rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """The line number and cells of each row of a table that is not empty, a comment or a `sep=` line."""
    delimiter = find_delimiter(list(islice(_lines(text), _TELLING_LINES)))
    for number, line in enumerate(_lines(text), 1):
        cells = split_row(line, delimiter)
        if cells and not is_comment(line) and not (number == 1 and cells[0].lower().startswith("sep=")):
            yield number, cells


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r"(?m)^.*", text))


def parse_number(cell: str) -> float | None:
    """A cell's value, with a decimal point or comma; None if it is no number."""
    cell = cell.replace("\u2212", "-")
    return float(cell.replace(",", ".")) if len(cell) < 100 and _NUMBER.fullmatch(cell) else None


def whole_numbers(digits: NDArray[np.uint8]) -> NDArray[np.int64]:
    """The numbers whose digits, as 0 to 9, are the rows of a matrix."""
    columns = np.ascontiguousarray(digits.T)
    numbers = np.zeros(len(digits), np.int64)
    for first in range(0, len(columns), 4):
        group = columns[first : first + 4]
        part = group[0].astype(np.uint16)
        for column in group[1:]:
            part *= 10
            part += column
        numbers *= 10 ** len(group)
        numbers += part
    return numbers
