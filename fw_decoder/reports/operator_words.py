"""What a station says to its operator, in the words of its file."""

from __future__ import annotations

import re
from collections import Counter
from typing import get_args

from fw_led.rules.causes.table import TABLE

from ..errors import UsageError
from ..options import Options
from ..production.records import REFUSALS, NoAttempt
from ..production.station import Scan
from ..result import Verdict
from .plain import printable

_WORDS = {
    "pass": "PASS",
    "fail": "FAIL",
    "inconclusive": "RETEST",
    "station-fault": "STATION FAULT",
    "silent": "CHECK SEATING",
    "refused": "REFUSED",
    "ready": "READY",
    "testing": "TESTING",
    "prompt": "Scan a unit:",
    "attempt": "attempt {attempt}",
    "counts": "Units {units}   Pass {pass}   Fail {fail}   Retest {inconclusive}",
}
_ADVICE = {"station-fault": "This is no fault of the unit. Call an engineer. {message}"}
_JUDGED: tuple[Verdict, ...] = ("pass", "fail", "inconclusive")


def state_of(scan: Scan) -> str:
    """The key of its word."""
    return "refused" if scan.fault in REFUSALS else scan.fault or scan.verdict


class OperatorWords:
    """All that it gives is safe for a terminal."""

    def __init__(self, options: Options) -> None:
        """Raises UsageError for an unknown key."""
        self._words, self._advice = _WORDS | dict(options.words), _ADVICE | dict(options.advice)
        occasions = [*_JUDGED, *get_args(NoAttempt), *sorted({row.kind for row in TABLE if row.kind})]
        for table, given, known in (("words", self._words, _WORDS), ("advice", self._advice, occasions)):
            if unknown := [key for key in given if key not in known]:
                raise UsageError(f"unknown key {unknown[0]!r} in [{table}]; the keys are {', '.join(known)}")

    def word(self, key: str) -> str:
        return printable(self._words[key])

    def unit(self, scan: Scan) -> str:
        """The serial, and the attempt from the second on."""
        attempt = _filled(self._words["attempt"], {"attempt": scan.attempt})
        return printable(scan.serial) + f"  ({attempt})" * ((scan.attempt or 0) > 1)

    def advice(self, scan: Scan) -> str:
        cause = scan.cause
        own = self._advice.get(cause.kind if cause else scan.fault or scan.verdict, "{message}")
        return _filled(
            own, {"message": scan.message, "line": cause and cause.line, "chip": cause and cause.chip}
        )

    def counts(self, counts: Counter[Verdict]) -> str:
        return _filled(
            self._words["counts"], {"units": counts.total(), **{key: counts[key] for key in _JUDGED}}
        )

    def line(self, scan: Scan, counts: Counter[Verdict]) -> str:
        """For a log."""
        parts = [f"{self.word(state_of(scan))} {self.unit(scan)}", self.advice(scan), self.counts(counts)]
        return " | ".join(filter(None, parts))


def _filled(text: str, values: dict[str, object]) -> str:
    """Other braces stay as they are, and what is unknown is a question mark."""

    def value(match: re.Match[str]) -> str:
        found = values.get(match[1], match[0])
        return "?" if found is None else str(found)

    return printable(re.sub(r"\{(\w+)\}", value, " ".join(text.splitlines())))
