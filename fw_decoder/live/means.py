"""Mean widths from snapshot to snapshot.

A mean that lies a few ns outside its limit is proven to only by a snapshot whose pulses cover the sample
clock's phases. Some do and some do not, so a proof is kept for as long as the later snapshots agree with it.
"""

from __future__ import annotations

from dataclasses import replace

from fw_led.rules.codes import CODES, WIDTH, has_trait

from ..result import Check, Finding, Result

#: A mean that is measured inside its limit by this much of a sample is another signal's.
_MOVED_SAMPLES = 1 / 8
#: So many snapshots follow each fine one before the next may.
_BETWEEN_FINE_SNAPSHOTS = 3

#: A check's name and line.
_Key = tuple[str | None, str | None]


def _margins_ns(result: Result) -> dict[_Key, float]:
    """For each undecided limit, how far inside it the mean is measured; 0 where there was no such pulse."""
    return {
        (check.name, check.line): ((check.measured or check.limit) - check.limit)
        * (1 if check.name.endswith("_min") else -1)
        for check in result.checks
        if check.outcome == "undecided" and check.limit is not None
    }


def _moved_ns(result: Result) -> float:
    return _MOVED_SAMPLES * (result.resolution_ns or 0)


class ProvenMeans:
    def __init__(self) -> None:
        self._proofs: dict[_Key, tuple[Check, Finding]] = {}
        self._snapshots_to_wait = 0

    def wants_fine_snapshot(self, result: Result) -> bool:
        """Whether a mean is measured outside its limit, and is not yet proven to be, or a proof is in doubt."""
        self._snapshots_to_wait -= 1
        margins = _margins_ns(result)
        if any(margins.get(key, 0) >= _moved_ns(result) for key in self._proofs):
            return True
        is_open = any(margin < 0 and key not in self._proofs for key, margin in margins.items())
        if not is_open or self._snapshots_to_wait >= 0:
            return False
        self._snapshots_to_wait = _BETWEEN_FINE_SNAPSHOTS
        return True

    def completed(self, result: Result) -> Result:
        """The result with the proofs that still hold."""
        margins, moved_ns = _margins_ns(result), _moved_ns(result)
        kept = {key: proof for key, proof in self._proofs.items() if margins.get(key, moved_ns) < moved_ns}
        found = {
            (CODES[finding.code].check, finding.line): finding
            for finding in result.findings
            if finding.fails and has_trait(finding.code, WIDTH)
        }
        self._proofs = kept | {
            key: (check, found[key])
            for check in result.checks
            if (key := (check.name, check.line)) in found
            if check.measured is not None and check.limit is not None
            if (check.measured < check.limit) == check.name.endswith("_min")
        }
        return replace(
            result,
            checks=[kept.get((check.name, check.line), (check,))[0] for check in result.checks],
            findings=result.findings + [finding for key, (_, finding) in kept.items() if key not in found],
        )
