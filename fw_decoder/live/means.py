"""Mean widths from look to look.

A mean that lies a few ns outside its limit is proven to only by a look whose pulses cover the sample clock's
phases. Some looks do and some do not, so a proof is kept for as long as the later looks agree with it.
"""

from __future__ import annotations

from dataclasses import replace

from ..result import Check, Finding, Result

#: A mean that is measured inside its limit by this much of a sample is another signal's.
_MOVED_SAMPLES = 1 / 8
#: So many looks follow each fine one before the next may.
_BETWEEN_FINE_LOOKS = 3

_Key = tuple[str, str | None]


def _key(check: Check) -> _Key:
    """The code and the line of the finding that breaks it."""
    return check.name.replace("_min", "-short").replace("_max", "-long"), check.line


def _margins_ns(result: Result) -> dict[_Key, float]:
    """For each undecided limit, how far inside it the mean is measured; 0 where there was no such pulse."""
    return {
        _key(check): ((check.measured or check.limit) - check.limit)
        * (1 if check.name.endswith("_min") else -1)
        for check in result.checks
        if check.outcome == "undecided" and check.limit is not None
    }


def _moved_ns(result: Result) -> float:
    return _MOVED_SAMPLES * (result.resolution_ns or 0)


class ProvenMeans:
    def __init__(self) -> None:
        self._proofs: dict[_Key, tuple[Check, Finding]] = {}
        self._looks_to_wait = 0

    def wants_fine_look(self, result: Result) -> bool:
        """Whether a mean is measured outside its limit, and is not yet proven to be, or a proof is in doubt."""
        self._looks_to_wait -= 1
        margins = _margins_ns(result)
        if any(margins.get(key, 0) >= _moved_ns(result) for key in self._proofs):
            return True
        is_open = any(margin < 0 and key not in self._proofs for key, margin in margins.items())
        if not is_open or self._looks_to_wait >= 0:
            return False
        self._looks_to_wait = _BETWEEN_FINE_LOOKS
        return True

    def completed(self, result: Result) -> Result:
        """The result with the proofs that still hold."""
        margins, moved_ns = _margins_ns(result), _moved_ns(result)
        kept = {key: proof for key, proof in self._proofs.items() if margins.get(key, moved_ns) < moved_ns}
        found = {(finding.code, finding.line): finding for finding in result.findings if finding.fails}
        self._proofs = kept | {
            _key(check): (check, found[_key(check)])
            for check in result.checks
            if _key(check) in found and check.name.startswith(("t0h", "t1h", "period"))
            if check.measured is not None and check.limit is not None
            if (check.measured < check.limit) == check.name.endswith("_min")
        }
        return replace(
            result,
            checks=[kept[_key(check)][0] if _key(check) in kept else check for check in result.checks],
            findings=result.findings + [finding for key, (_, finding) in kept.items() if key not in found],
        )
