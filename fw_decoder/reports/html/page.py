"""Fills the templates."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterable, Sequence
from functools import cache, partial
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from fw_led.chips.chip import LIMITS
from fw_led.units import counted, format_hz, format_instant, format_ns, format_range, format_volts

from ..._version import __version__
from ...engine.plots import Plots
from ...options import setup_of
from ...production.lot import Lot
from .. import check_table, lot_summary
from ..labels import mean_text, remark, resolution_text, time_text, undecided_rows
from ..plain import printable
from ..strip_text import cause_title, heading
from ..wiring import remarks, wiring_of
from . import overview
from .drawings import StripPictures, histogram_json, waveform_json

_SCRIPTS = ("drawing", "spread", "histogram", "waveform", "segments", "strip", "table")
_PIECES_IN_CHUNK = 2000
_PLUS_MINUS = "\u00b1"


def html_chunks(lot: Lot, plots: Sequence[Plots | None]) -> Iterable[str]:
    """`plots` has an item for each of `lot.results`, None where the file was unreadable."""
    setup, summary = setup_of(lot.options), lot.summary()
    entries = overview.entries(lot, plots)
    script = "\n".join(['"use strict";', *(_asset(f"{name}.js") for name in _SCRIPTS)])
    template = _environment().get_template("report.html")
    stream = template.stream(
        version=__version__,
        chip=setup.chip,
        summary=summary,
        checked_at=lot.checked_at,
        records=lot_summary.records_text(lot, summary),
        entries=overview.failures_first(entries),
        ranks=lot_summary.ranked_findings(lot, summary),
        causes=lot_summary.ranked_causes(lot, summary),
        not_covered=lot_summary.not_covered_text(lot),
        doubts=lot_summary.ranked_doubts(lot),
        # Behind an inverter the probe does not see the chip's levels.
        limits_v={} if lot.options.invert else setup.chip.limits_v,
        options=overview.stated_options(lot.options),
        spreads=overview.spreads(entries, setup),
        pictures=StripPictures(setup),
        style=Markup(_asset("report.css")),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    stream.enable_buffering(_PIECES_IN_CHUNK)
    # As character references, so that the bytes are right on a standard output of any encoding too.
    return (chunk.encode("ascii", "xmlcharrefreplace").decode() for chunk in stream)


def _asset(name: str) -> str:
    return (files(__package__) / "templates" / name).read_text("utf-8")


def _shown(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


@cache  # it keeps the compiled templates
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        finalize=_shown,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters.update(
        counted=counted,
        hz=format_hz,
        instant=format_instant,
        ns=format_ns,
        volts=format_volts,
        resolution=resolution_text,
        mean=partial(mean_text, sign=_PLUS_MINUS),
        remark=remark,
        severity=overview.worst_severity,
        explained_by=overview.explained_by,
        time=time_text,
        undecided=undecided_rows,
    )
    environment.globals.update(
        verdicts=overview.VERDICTS,
        meanings=dict(LIMITS),
        format_range=format_range,
        heading=heading,
        cause_title=cause_title,
        check_table=check_table,
        lot_summary=lot_summary,
        plus_minus=_PLUS_MINUS,
        wiring_of=wiring_of,
        remarks=remarks,
        histogram_json=histogram_json,
        waveform_json=waveform_json,
    )
    return environment
