"""`--auto`: works out what the options leave open."""

from __future__ import annotations

from dataclasses import replace

from ..options import Options
from ..readers.capture import Capture
from ..result import Recognised
from .arguments import arguments, with_lines
from .interpretation import interpret
from .remarks import NOTHING, dead_din_doubt, remarks
from .survey import survey
from .wiring import Probes, as_one_command, named_roles, stated_roles


def recognise(capture: Capture, options: Options) -> tuple[Options, Recognised]:
    """The options with the rest filled in, and what was found. Without LED data, they stay as they are.

    It reads the start of a capture that can be read again. Raises UsageError for a channel that it lacks.
    """
    channels = capture.channels
    stated, named = stated_roles(channels, options), named_roles(channels)
    probes = Probes(survey(capture, stated.channels, named.channels), stated, named)
    found = interpret(probes, options)
    if not found:
        return options, Recognised(
            [], None, options.invert, arguments(options), [NOTHING[bool(probes.chains)]]
        )
    best = found.best
    filled = replace(
        options,
        chip=options.chip or best.chip.name,
        order=options.order or best.order,
        invert=best.setup.invert,
    )
    filled = with_lines(filled, channels, as_one_command(found.strips))
    return filled, Recognised(
        chips=[reading.chip.name for reading in found.fitting],
        packet_bits=best.setup.layout.bits,
        inverted=filled.invert,
        options=arguments(filled),
        remarks=remarks(found, probes, channels, options),
        doubt=dead_din_doubt(found, probes, channels),
    )
