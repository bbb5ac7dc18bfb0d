"""A test station: from a scanned serial to a capture, its verdict and its record."""

from __future__ import annotations

import os
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import Error, UsageError
from ..options import Options, given_options
from ..result import Cause, Result, Verdict
from .capture_command import run_capture_command
from .expect import load_expectations
from .lot import Lot, worst
from .records import CAPTURE, NoAttempt, RecordFolder, now
from .runner import check_units, vet_options
from .units import Unit

#: White space, NUL, STX and ETX, the byte order mark and the space without width.
_PADDING = r"[\s\x00\x02\x03\ufeff\u200b]"
_SEATING = "All lines are silent. Check that the unit is seated and has power, and scan it again."


def clean_serial(scan: str) -> str:
    """Full-width letters become plain ones, and what a scanner puts around them goes."""
    return re.sub(rf"\A{_PADDING}+|{_PADDING}+\Z", "", unicodedata.normalize("NFKC", scan))


@dataclass(frozen=True)
class Scan:
    """What has come of one scan. One that is no attempt is `unreadable`, and has a `fault` and an `error`."""

    serial: str
    verdict: Verdict
    attempt: int | None = None
    #: The attempt's capture. Its record lies beside it.
    file: str | None = None
    fault: NoAttempt | None = None
    error: str | None = None
    checked_at: str = field(default_factory=now)
    #: One for each strip, where there was a capture to judge.
    results: list[Result] = field(default_factory=list, repr=False)

    @property
    def cause(self) -> Cause | None:
        """The first that fails the unit."""
        causes = (
            cause
            for result in self.results
            for cause, findings in result.by_cause()
            if cause and any(finding.fails for finding in findings)
        )
        return next(causes, None) if self.verdict == "fail" else None

    @property
    def message(self) -> str:
        """Why it has not passed, and what to do."""
        if self.error or self.verdict == "pass":
            return self.error or ""
        if cause := self.cause:
            return cause.message
        result = next(result for result in self.results if result.verdict == self.verdict)
        return next((found.message for found in result.findings if found.fails), " ".join(result.reasons[:1]))

    def to_json(self) -> dict[str, Any]:
        """The scan as `station --format json` prints it."""
        names = ("serial", "attempt", "verdict", "file", "checked_at", "fault", "message")
        return {name: getattr(self, name) for name in names} | {"cause": self.cause and self.cause.kind}


class Station:
    """Tests units as `fw-decoder station` does, and keeps their records in the folder `out`.

    Raises UsageError for options by which no unit can be tested, and for a folder that cannot be written.
    """

    def __init__(self, options: Options, out: str | os.PathLike[str]) -> None:
        self._options = options = given_options(options)
        vet_options(options)
        if bool(options.device) == bool(options.capture_command):
            raise UsageError(
                "a station captures with either a device, such as --device fx2lafw, or the capture_command of its "
                f"file; it has {'both' if options.device else 'neither'}"
            )
        self._expectations = load_expectations(options)
        self._folder = RecordFolder(os.fspath(out))

    def test(self, serial: str) -> Scan:
        """Captures and judges the unit, and returns once that is on the disk. A station fault raises nothing."""
        if not isinstance(serial, str):
            raise UsageError(f"a serial must be text, not {serial!r}")
        serial = clean_serial(serial)
        try:
            with self._folder.draft() as draft:
                scan = self._refusal(serial) or self._judge(serial, os.path.join(draft, CAPTURE))
                return self._keep(scan, draft)
        except OSError as error:
            cause = f"{self._folder.path}: the record cannot be written: {error.strerror or error}"
            return _no_attempt(serial, "station-fault", cause)

    def counts(self) -> Counter[Verdict]:
        """The folder's units that were tested under this station's tags, by their last verdicts."""
        try:
            return Counter(last.verdict for last in self._folder.last_attempts(self._options.tags))
        except OSError:  # `test` reports it
            return Counter()

    def _refusal(self, serial: str) -> Scan | None:
        pattern = self._options.scan_pattern
        if not serial or re.search("[\ud800-\udfff]", serial):
            return _no_attempt(
                serial, "bad-scan", "The scan is empty, or no UTF-8 text. Scan the label again."
            )
        if pattern is not None and not re.fullmatch(pattern, serial):
            return _no_attempt(serial, "bad-scan", "This is no serial of this product. Scan the label again.")
        return self._over_limit(serial, self._folder.next_attempt(serial))

    def _over_limit(self, serial: str, attempt: int) -> Scan | None:
        if (most := self._options.max_attempts) is None or attempt <= most:
            return None
        error = f"This unit has had all its attempts ({most}). Set it aside."
        return _no_attempt(serial, "too-many-attempts", error)

    def _judge(self, serial: str, path: str) -> Scan:
        try:
            if self._options.device:
                from ..readers.analyzer.recording import record

                record(self._options, path)
            else:
                run_capture_command(self._options, path)
        except Error as error:
            return _no_attempt(serial, "station-fault", str(error))
        (outcomes,) = check_units([Unit(path)], self._options, self._expectations)
        results = [replace(outcome.result, serial=serial, file=CAPTURE) for outcome in outcomes]
        if unreadable := results[0].error:
            return _no_attempt(serial, "station-fault", unreadable.replace(path, "The capture"))
        if all(map(_is_silent, results)):
            return _no_attempt(serial, "silent", _SEATING)
        return Scan(serial, worst(results), results=results)

    def _keep(self, scan: Scan, draft: str) -> Scan:
        while not scan.fault:
            attempt = self._folder.next_attempt(scan.serial)
            scan = self._over_limit(scan.serial, attempt) or replace(scan, attempt=attempt, checked_at=now())
            if not scan.fault and (file := self._folder.keep_attempt(draft, self._record(scan))):
                return replace(scan, file=file, results=[replace(one, file=file) for one in scan.results])
        self._folder.keep_fault(draft, self._record(scan))
        return scan

    def _record(self, scan: Scan) -> dict[str, Any]:
        """It names no folder, so that it can be moved."""
        header = Lot(scan.results, self._options, checked_at=scan.checked_at).header_json()
        own = scan.to_json() | {"file": scan.attempt and CAPTURE}
        return header | own | {"results": [result.to_json() for result in scan.results]}


def _no_attempt(serial: str, fault: NoAttempt, error: str) -> Scan:
    return Scan(serial, "unreadable", fault=fault, error=error)


def _is_silent(result: Result) -> bool:
    """No input has a bit, nor has DO, whose data would then be a mismatch. Open probes may pick up spikes."""
    codes = {finding.code for finding in result.findings}
    return "no-data" in codes and "do-mismatch" not in codes
