"""Output files that appear whole or not at all."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from .errors import UsageError

#: How the real path of a device, such as NUL, or of a named pipe starts on Windows.
_WINDOWS_DEVICES = "\\\\.\\"


def is_device(path: str | os.PathLike[str]) -> bool:
    """Whether this is a device or a pipe, which must be written to and not replaced."""
    if os.path.isfile(path) or os.path.isdir(path):
        return False
    return os.path.exists(path) or os.path.realpath(path).startswith(_WINDOWS_DEVICES)


@contextmanager
def whole_file(path: str | os.PathLike[str], *, overwrite: bool) -> Iterator[BinaryIO]:
    """Write beside `path`, and give the file its name only when the block ends without an error."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise UsageError(f"{path}: is a folder; give a file name")
    if not overwrite and target.exists():
        raise UsageError(f"{path}: exists already; choose another name, or use --force to replace it")
    try:
        if is_device(path):
            with open(path, "wb") as stream:
                yield stream
            return
        draft = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.part")
        try:
            with open(draft, "xb") as file:
                yield file
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise UsageError(f"{path}: cannot be written: {error.strerror or error}") from error
