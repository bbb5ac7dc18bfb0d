"""A station's folder. Each attempt is a folder in it, with the capture and its record.

Both are written as a draft, which one rename then gives its number. A rename onto a folder that holds files fails
on every file system, so no two stations take one number, and there is no lock that a kill could leave behind.
"""

from __future__ import annotations

import errno
import hashlib
import os
import re
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import Any, Literal, NamedTuple

from ..errors import CaptureError, UsageError
from ..option_types import parse_moment
from ..result import EXIT_STATUS, Recorded

CAPTURE, RECORD, DRAFTS = "capture.sr", "station-record.json", ".station-drafts"
#: Why a scan is no attempt.
NoAttempt = Literal["station-fault", "silent", "bad-scan", "too-many-attempts"]
REFUSALS = ("bad-scan", "too-many-attempts")

_FAULTS = "faults"
#: So that no pattern for captures takes it for a unit's.
FAULT_CAPTURE = "capture.fault"
_ATTEMPT = re.compile(r"(\w*-[0-9a-f]{16})-([0-9]+)")
#: No station is still working on a draft of this age.
_ABANDONED_S = 2 * 86_400


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="milliseconds")


class StationRecord(NamedTuple):
    serial: str
    moment: datetime
    tags: dict[str, str]
    #: One of these two is None.
    attempt: Recorded | None
    fault: NoAttempt | None

    def has_tags(self, tags: Mapping[str, str]) -> bool:
        return tags.items() <= self.tags.items()


def read_record(folder: str) -> StationRecord:
    """Raises CaptureError for one that is damaged."""
    import json

    path = os.path.join(folder, RECORD)
    try:
        with open(path, "rb") as file:
            record = json.load(file)
        serial, at, tags, fault = (record[key] for key in ("serial", "checked_at", "tags", "fault"))
        attempt, texts = None, [serial, at, *tags.values()]
        if fault is None:
            sha256 = record["results"][0]["sha256"]
            attempt = Recorded(record["attempt"], at, record["verdict"], tags, record["version"], sha256)
            if type(attempt.attempt) is not int or attempt.verdict not in EXIT_STATUS:
                raise ValueError("its attempt or its verdict is wrong")
        if not all(isinstance(text, str) for text in texts):
            raise ValueError("its serial, time and tags must be text")
        return StationRecord(serial, parse_moment(at), tags, attempt, fault)
    except OSError as error:
        raise CaptureError(f"{path}: the record cannot be read: {error.strerror}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, UsageError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise CaptureError(f"{path}: the record is damaged: {cause}") from None


class RecordFolder:
    """But for the constructor, its methods raise OSError where the disk fails."""

    def __init__(self, path: str) -> None:
        self.path = path
        self._drafts = os.path.join(os.path.abspath(path), DRAFTS)
        self._read: dict[str, StationRecord] = {}
        if not path:
            raise UsageError("the folder for the records needs a name")
        try:
            os.makedirs(self._drafts, exist_ok=True)
            with self.draft():  # proves that it can be written, before a unit waits for it
                pass
        except OSError as error:
            raise UsageError(f"{path}: cannot hold the records: {error.strerror}") from None
        with suppress(OSError):
            _sync_folder(os.path.dirname(os.path.abspath(path)))
        for name in os.listdir(self._drafts):
            with suppress(OSError):
                if time.time() - os.path.getmtime(draft := os.path.join(self._drafts, name)) > _ABANDONED_S:
                    shutil.rmtree(draft)

    @contextmanager
    def draft(self) -> Iterator[str]:
        """An empty folder, which is removed unless it is kept. A folder that has gone is not made anew."""
        with suppress(FileExistsError):
            os.mkdir(self._drafts)
        os.mkdir(draft := os.path.join(self._drafts, os.urandom(8).hex()))
        try:
            yield draft
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def next_attempt(self, serial: str) -> int:
        unit = _unit_name(serial)
        return 1 + max((int(match[2]) for match in self._attempts() if match[1] == unit), default=0)

    def keep_attempt(self, draft: str, record: dict[str, Any]) -> str | None:
        """The capture's lasting path; None if another station has taken the record's attempt number."""
        target = os.path.join(self.path, f"{_unit_name(record['serial'])}-{record['attempt']}")
        with open(os.path.join(draft, CAPTURE), "rb+" if os.name == "nt" else "rb") as capture:
            os.fsync(capture.fileno())
        _write_record(draft, record)
        try:
            os.rename(draft, target)
        except OSError:
            if self.next_attempt(record["serial"]) > record["attempt"]:
                return None
            raise
        _sync_folder(self.path)
        return os.path.join(target, CAPTURE)

    def keep_fault(self, draft: str, record: dict[str, Any]) -> None:
        with suppress(FileNotFoundError):
            os.rename(os.path.join(draft, CAPTURE), os.path.join(draft, FAULT_CAPTURE))
        _write_record(draft, record)
        os.makedirs(faults := os.path.join(self.path, _FAULTS), exist_ok=True)
        moment = record["checked_at"][:19].replace(":", "")
        os.rename(draft, os.path.join(faults, f"{moment}-{os.path.basename(draft)}"))
        _sync_folder(faults)
        _sync_folder(self.path)

    def last_attempts(self, tags: Mapping[str, str]) -> list[Recorded]:
        """Each unit's last among the attempts with these tags. A record is read once, and a damaged one left out."""
        last = {}
        for match in sorted(self._attempts(), key=lambda match: int(match[2])):
            with suppress(CaptureError):
                if match[0] not in self._read:
                    self._read[match[0]] = read_record(os.path.join(self.path, match[0]))
                if (record := self._read[match[0]]).attempt and record.has_tags(tags):
                    last[record.serial] = record.attempt
        return list(last.values())

    def _attempts(self) -> Iterator[re.Match[str]]:
        return filter(None, map(_ATTEMPT.fullmatch, os.listdir(self.path)))


def _unit_name(serial: str) -> str:
    """The hash tells units apart, whatever a file system makes of letter case. The rest is for people."""
    return f"{re.sub('[^A-Za-z0-9]', '_', serial[:40])}-{hashlib.sha256(serial.encode()).hexdigest()[:16]}"


def _write_record(draft: str, record: dict[str, Any]) -> None:
    import json

    with open(os.path.join(draft, RECORD), "wb") as file:
        # A byte that is no text becomes its JSON escape.
        file.write(json.dumps(record, ensure_ascii=False).encode(errors="backslashreplace") + b"\n")
        file.flush()
        os.fsync(file.fileno())
    _sync_folder(draft)


def _sync_folder(path: str) -> None:
    """Windows and some network file systems cannot do it."""
    if os.name == "nt":
        return
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise
    finally:
        os.close(descriptor)
