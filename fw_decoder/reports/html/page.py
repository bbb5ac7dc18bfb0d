"""Fills the templates."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterable, Sequence
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from fw_led.chips.chip import LIMITS
from fw_led.units import counted, format_hz, format_instant, format_ns, format_range

from ..._version import __version__
from ...engine.plots import Plots
from ...options import setup_of
from ...production.lot import Lot
from ..labels import ranked_findings, resolution_text, yield_text
from ..plain import printable
from ..strip_text import heading
from ..wiring import remarks, wiring_of
from . import overview
from .charts import histogram_json, waveform_json
from .strip_picture import StripPictures

_SCRIPTS = ("drawing", "spread", "histogram", "waveform", "segments", "strip", "table")
_PIECES_IN_CHUNK = 2000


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
        entries=overview.failures_first(entries),
        yield_text=yield_text(summary),
        ranks=[(finding, units) for _, finding, units in ranked_findings(lot, summary)],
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
        counted=counted, hz=format_hz, instant=format_instant, ns=format_ns, resolution=resolution_text
    )
    environment.globals.update(
        verdicts=overview.VERDICTS,
        meanings=dict(LIMITS),
        format_range=format_range,
        heading=heading,
        wiring_of=wiring_of,
        remarks=remarks,
        histogram_json=histogram_json,
        waveform_json=waveform_json,
    )
    return environment
