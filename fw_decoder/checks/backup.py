"""What FDIN has shown: the backup's state, and when an input was dead."""

from __future__ import annotations

from fw_led.rules.codes import codes_breaking
from fw_led.rules.failover.texts import healthy_text

from ..engine.strip_run import StripRun
from ..result import Backup, Outage


def backup(run: StripRun) -> Backup | None:
    if not run.strip.fdin:
        return None
    collector = run.collector
    codes = [code for code in codes_breaking("backup") if any(code == found for found, _ in collector.events)]
    if codes:
        state, message = "faulty", f"The wiring is not as it should be: {', '.join(codes)}."
    elif collector.healthy_frames:
        state, message = "healthy", healthy_text(run.setup)
    else:
        state, message = "unproven", "No whole frame on both inputs shows whether the backup is healthy."
    outages = []
    for wire, ((frame, sample), *back) in collector.outages:
        returned = (back[0][0], run.seconds(back[0][1])) if back else (None, None)
        outages.append(Outage(run.names[wire], frame, run.seconds(sample), *returned))
    took_over = collector.took_over if "main-dead" in codes and run.strip.cascades else None
    return Backup(state, message, collector.healthy_frames, took_over, outages)
