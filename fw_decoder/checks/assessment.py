"""What is known of one check, from which its outcome and the verdict follow."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..result import Check, Finding


@dataclass(eq=False, repr=False)
class Assessment:
    name: str
    line: str | None
    #: What was measured or found, in a sentence.
    statement: str
    #: Why it is not established, and what would decide it. A check can be both broken and in doubt.
    doubt: str | None = None
    #: Whether that doubt rules out a pass, even without --strict.
    essential: bool = False
    #: False for what holds however coarsely the pulses were sampled.
    needs_bits: bool = True
    limit: float | None = None
    measured: float | None = None
    range: list[float] | None = None
    unit: str | None = None
    #: Codes that break it besides those whose row in the table names it.
    also: tuple[str, ...] = ()
    findings: list[Finding] = field(default_factory=list)

    def check(self) -> Check:
        figures = self.limit, self.measured, self.range, self.unit
        if self.findings:
            proven_by_figures = self.range and self.limit and not self.range[0] <= self.limit <= self.range[1]
            outside = proven_by_figures and self.name.endswith("_min") == (
                (self.measured or 0) < (self.limit or 0)
            )
            message = self.statement if outside else self.findings[0].message
            return Check(self.name, self.line, "broken", *figures, message)
        if self.doubt:
            return Check(self.name, self.line, "undecided", *figures, self.doubt)
        return Check(self.name, self.line, "met", *figures, self.statement)
