"""The SHA-256 that ties a record to its capture."""

from __future__ import annotations

import hashlib
import os
import threading

from ..readers import is_capture_folder, is_export_file

_CHUNK_BYTES = 1 << 20


def sha256_of(path: str) -> str | None:
    """In hex; None for a pipe, and for what cannot be read.

    That of a Logic 2 export folder is the hash of what `sha256sum` prints for its channel files, by name.
    """
    try:
        if path == "-":
            return None
        if is_capture_folder(path):
            names = sorted(filter(is_export_file, os.listdir(path)))
            listing = "".join(f"{_of_file(os.path.join(path, name))}  {name}\n" for name in names)
            return hashlib.sha256(listing.encode()).hexdigest()
        return _of_file(path)
    except (OSError, ValueError):
        return None


def _of_file(path: str) -> str:
    if not os.path.isfile(path):
        raise OSError("reading a pipe would take its samples away")
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            digest.update(chunk)
    return digest.hexdigest()


def _is_small(path: str) -> bool:
    try:
        return not os.path.isdir(path) and os.path.getsize(path) < _CHUNK_BYTES
    except (OSError, ValueError):
        return True


class Digest:
    """`sha256_of`, begun before the analysis. A large file is hashed on another core meanwhile."""

    def __init__(self, path: str) -> None:
        self._hex: str | None = None
        self._thread: threading.Thread | None = None
        if _is_small(path):
            self._hash(path)
        else:
            self._thread = threading.Thread(target=self._hash, args=(path,), daemon=True)
            self._thread.start()

    def _hash(self, path: str) -> None:
        self._hex = sha256_of(path)

    def result(self) -> str | None:
        if self._thread:
            self._thread.join()
        return self._hex
