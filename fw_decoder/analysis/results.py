"""A finished run as a result."""

from __future__ import annotations

from dataclasses import replace

from fw_led.chips.headers import NORMAL

from ..checks.coverage import not_covered
from ..checks.effect import effect_of
from ..checks.findings import causes, findings
from ..checks.questions import Omissions, backup_state
from ..checks.verdict import judge
from ..engine import measures
from ..engine.strip_run import StripRun
from ..result import Lines, Result


def result_of(file: str, run: StripRun, samples: int, omissions: Omissions) -> Result:
    """`samples` is the length of the capture."""
    strip, collector, found = run.strip, run.collector, findings(run)
    judgement, limits = judge(run, found, omissions), run.strip.din.limits
    effect = effect_of(run, judgement.checks)
    return Result(
        file=file,
        chip=run.setup.chip.name,
        verdict=judgement.verdict,
        reasons=judgement.reasons,
        chip_assumed=run.options.chip is None,
        channels=run.setup.layout.names,
        samplerate_hz=limits.samplerate_hz,
        samplerate_source=run.rate_source,
        resolution_ns=round(limits.ns(1), 3),
        duration_s=samples / limits.samplerate_hz,
        lines=Lines(
            run.name,
            [run.names[probe.wire] for probe in strip.cascades],
            run.names[strip.fdin] if strip.fdin else None,
        ),
        at=run.options.at,
        frame_count=collector.frame_count,
        packet_count=collector.packet_count,
        refresh_hz=measures.refresh_hz(run),
        timing=measures.timing(run),
        margins_ns=measures.margins(run),
        cascade=measures.forwarding(run),
        backup=backup_state(run),
        findings=found,
        not_covered=not_covered(run),
        hints=_command_hint(run),
        causes=causes(run),
        effect=effect.effect,
        effect_message=effect.words,
        checks=judgement.checks,
        levels=measures.levels(run),
    )


def _command_hint(run: StripRun) -> list[str]:
    """The normal mode's words are also a white pixel before a black one, so they count only if every frame has them."""
    modes = run.collector.commands
    if run.setup.chip.name != "FW1935" or not (modes == {NORMAL} or modes - {NORMAL, None}):
        return []
    return [
        "Frames begin with what may be a mode command, which is read here as two chips. If it is one, use "
        "--chip FW1935-CMD."
    ]


def without_line(result: Result) -> Result:
    """The result of a capture in which no channel carries pulses, so that none is the strip's."""
    din = result.lines.din
    return replace(
        result,
        lines=Lines(),
        findings=[replace(found, line=None) for found in result.findings if found.code != "stuck-high"],
        causes=[
            replace(cause, line=None, explains=["no-data"])
            for cause in result.causes
            if "no-data" in cause.explains
        ],
        checks=[replace(check, line=None) if check.line == din else check for check in result.checks],
    )


def live_runs(runs: list[StripRun]) -> list[StripRun]:
    """The strips to report. Of unnamed channels, an idle one is none, nor one with only spikes beside a live one."""
    any_bits = any(run.collector.frame_count for run in runs)

    def has_pulses(run: StripRun) -> bool:
        only_spikes = (
            not run.collector.frame_count and ("glitch", run.strip.din) in run.collector.symptoms and any_bits
        )
        return run.lines[run.strip.din].framer.edge_count > 1 and not only_spikes

    return [run for run in runs if not run.roles.guessed or has_pulses(run)]
