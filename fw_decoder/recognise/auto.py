"""`--auto`: works out what the options leave open, and says what was found and what the wire cannot show."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from fw_led.chips.table import CHIPS
from fw_led.units import counted

from ..engine.roles import Roles
from ..options import Options
from ..readers.capture import Capture, Channel
from ..result import Offer, Recognised
from .arguments import arguments, with_lines
from .interpretation import Interpretation, interpret
from .packets import HeaderSign
from .ranking import ChipReading
from .survey import survey
from .wiring import Probes, as_one_command, named_roles, one_chip_delay_ns, stated_roles

#: By whether any channel carries LED data.
NOTHING = {
    False: "No channel carries LED data that could be recognised, so the options stay as they are.",
    True: "Only channels other than those given carry LED data, so the options stay as they are.",
}
_MOST_NAMED = 8
#: Most datasheets that limit the delay of one chip allow this much.
_LONGEST_CHIP_DELAY_NS = 300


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


def listed(names: Iterable[str], most: int = _MOST_NAMED, last: str = "and") -> str:
    """'A, B and C', or 'A, B and 5 more'."""
    words = list(names)
    if len(words) > most + 1:
        words[most:] = [f"{len(words) - most} more"]
    return f" {last} ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def role_texts(channels: Sequence[Channel], roles: Roles) -> dict[str, str]:
    """What each line but DIN is, by its channel's name."""
    spans = dict(zip(roles.dos, roles.spans, strict=False))
    texts = {
        at: f"a DO {counted(span, 'chip')} later" if (span := spans.get(at)) else "a DO" for at in roles.dos
    }
    texts |= {} if roles.fdin is None else {roles.fdin: "its FDIN"}
    return {channels[at].name: text for at, text in texts.items()}


def line_arguments(channels: Sequence[Channel], roles: Roles) -> str:
    return arguments(with_lines(Options(), channels, [roles]))


def remarks(
    found: Interpretation, probes: Probes, channels: Sequence[Channel], options: Options
) -> list[str]:
    return [
        *_lines(found, probes, channels),
        *_polarity(found, options),
        *_packets(found, options),
        *_chips(found, channels, options),
        *_wiring_doubts(found, probes, channels),
    ]


def _lines(found: Interpretation, probes: Probes, channels: Sequence[Channel]) -> Iterator[str]:
    def names(positions: Iterable[int]) -> str:
        return listed(channels[at].name for at in positions)

    strips = as_one_command(found.strips)
    if len(strips) > 1:
        yield f"There are {len(strips)} strips, on {names(roles.din for roles in strips)}."
    for roles, used in zip(found.strips, strips, strict=True):
        parts = [f"{text} on {name}" for name, text in role_texts(channels, roles).items()]
        if parts or len(strips) == 1:
            text = listed([f"DIN is on {channels[roles.din].name}", *parts]) + "."
            if roles.channels != used.channels:
                text = Offer(
                    f"{text} To check all these lines, read that strip alone:",
                    line_arguments(channels, roles),
                )
            yield text
    taken = {at for roles in found.strips for at in roles.channels}
    seen = "" if probes.survey.is_whole else ", judging by the first frames"
    for original in dict.fromkeys(probes.copies.values()):
        if copies := [at for at, of in probes.copies.items() if of == original and at not in taken]:
            yield f"Left out as a copy of {channels[original].name}{seen}: {names(copies)}."
    for chain in found.others:
        first = Roles(chain.lines[len(chain.lines) > 2].channel)
        yield Offer(
            f"Another strip is on {names(line.channel for line in chain.lines)}; read it with",
            f"--auto {line_arguments(channels, first)}",
        )
    if unused := [
        line.channel for chain in found.chains for line in chain.lines if line.channel not in taken
    ]:
        yield f"Left out, though it carries this strip's data: {names(unused)}."
    if others := [at for at in probes.survey.others if at not in taken]:
        yield f"Other signals than LED data are on {names(others)}."


def _polarity(found: Interpretation, options: Options) -> Iterator[str]:
    best = found.best
    idles = "idles high" if best.setup.idle_level else "idles low"
    if best.header >= HeaderSign.POSSIBLE:
        inverted = "is inverted" if best.setup.invert else idles
        yield f"The signal {inverted}, and the frames begin with {best.chip.name}'s header."
    elif best.header == HeaderSign.DAMAGED:
        yield f"The signal {idles}, and the frames begin with nearly {best.chip.name}'s header."
    elif best.setup.invert and not options.invert:
        text = f"The signal {idles}, so it is taken to be inverted."
        if options.chip is None:
            high = listed((chip.name for chip in CHIPS if chip.idle_high), last="or")
            text += f" If the chips are {high}, which idle high, their header is missing or wrong."
        yield text
    if any(reading.header in (HeaderSign.POSSIBLE, HeaderSign.LIKELY) for reading in found.fitting):
        headed = next(reading.chip.name for reading in found.fitting if reading.header)
        yield f"A white chip and a dark one at the start would look the same as {headed}'s header through an inverter."
    line = found.chains[0].lines[0]
    if len(line.highs) == 1:
        yield f"All pulses have one width, which is taken for a {next(iter(line.highs))}. Send mixed values to be sure."


def _packets(found: Interpretation, options: Options) -> Iterator[str]:
    best = found.best
    bits = best.setup.layout.bits
    rivals = [
        other
        for other in found.fitting
        if other.setup.layout.bits != bits and not other.setup.layout.segments
    ]
    if not best.whole_packets:
        yield f"The frames are not whole packets. They are read in packets of {bits} bits."
    elif options.order or (options.chip and not best.order):
        return
    elif not rivals:
        yield f"A packet has {bits} bits."
    else:
        basis = "how the values repeat" if all(other.unlikely for other in rivals) else "what is usual"
        basis = "bytes that pair up as 16-bit values" if best.wide_values else basis
        yield f"Packets of {bits} bits are a guess, from {basis}. The frames also allow:"
        yield from _other_sizes(rivals)
    if best.order:
        yield f"{best.chip.name} has other packets, so it is read with --order {best.order}."


def _other_sizes(rivals: Sequence[ChipReading]) -> Iterator[str]:
    """The best chip for each size of packet and of value."""
    firsts = {(each.setup.layout.bits, each.chip.channel_bits): each for each in reversed(rivals)}
    for (bits, channel_bits), reading in sorted(firsts.items()):
        values = f", in {channel_bits}-bit values" * (channel_bits > 8)
        yield Offer(f"{bits} bits{values}:", arguments(Options(chip=reading.chip.name, order=reading.order)))


def _chips(found: Interpretation, channels: Sequence[Channel], options: Options) -> Iterator[str]:
    best = found.best
    # A digit driver is not offered for colours.
    names = [each.chip.name for each in found.fitting if each is best or not each.setup.layout.segments]
    if options.chip is None:
        if len(names) > 1:
            yield f"The wire cannot show which part this is. Best first, these fit: {listed(names)}."
        elif names:
            yield f"Only {names[0]} fits."
        else:
            yield f"No {'named ' * bool(found.revisions)}chip fits. {best.chip.name} is nearest."
    for name, own in found.revisions.items():
        text = arguments(with_lines(own, channels, as_one_command(found.strips)))
        yield Offer(f"The timing fits {name}. For that, give", text)
    if not options.order and not best.setup.layout.segments:
        yield (
            f"The wire cannot show the colour order. {best.setup.layout.order} is assumed; "
            "if the strip shows other colours, give --order."
        )


def _wiring_doubts(found: Interpretation, probes: Probes, channels: Sequence[Channel]) -> Iterator[str]:
    given = probes.given
    for roles in found.strips:
        din = channels[roles.din].name
        settled = roles.din in given.dins
        if roles.fdin is not None and not settled and roles.din in probes.survey.silent:
            yield f"{din} is silent. It is taken for a dead DIN, as the other lines behave like one chip's FDIN and DO."
        elif roles.fdin is not None and not (settled and roles.fdin == given.fdin):
            yield (
                f"The wire cannot show whether the backup is wired right: {channels[roles.fdin].name} is taken for "
                "FDIN because it leads, which would undo a swap. To check that, name the lines by where the probes "
                "are." + ("" if settled else f" It could also be a DIN, with {din} as its DO.")
            )
        elif roles.fdin is not None and roles.fdin != probes.stated.fdin:
            yield "Whether the backup is wired right is judged by the channels' names, as the wire cannot show it."
        if roles.fdin is not None or not roles.dos or settled or roles.dos[0] in given.dos:
            continue
        do = roles.dos[0]
        if reading := next(_hiding_dead_din(found, probes, roles), None):
            yield _dead_din(reading, probes, channels, roles)
        if roles.spans[0] == 1:
            yield Offer(
                f"The wire cannot show whether {din} and {channels[do].name} are DIN and DO, or FDIN and DIN. "
                "For the latter, give",
                line_arguments(channels, Roles(do, fdin=roles.din)),
            )


def dead_din_doubt(found: Interpretation, probes: Probes, channels: Sequence[Channel]) -> str | None:
    """The remark on a dead DIN, unless DO comes too late for one chip of any kind that fits."""
    for roles in found.strips:
        for reading in _hiding_dead_din(found, probes, roles):
            longest_ns = one_chip_delay_ns(reading.chip) or _LONGEST_CHIP_DELAY_NS
            if (probes.delay_ns(roles.din, roles.dos[0]) or 0) < longest_ns:
                return (
                    _dead_din(reading, probes, channels, roles)
                    + "; or else name the lines with --din and --do."
                )
    return None


def _hiding_dead_din(found: Interpretation, probes: Probes, roles: Roles) -> Iterator[ChipReading]:
    """The chips with a backup input that can explain a silent channel, best first, whichever chip is read."""
    for reading in found.readings:
        is_possible = reading.chip.backup_pin and (reading.fits or not found.best.fits)
        if is_possible and probes.may_hide_dead_din(roles, reading.setup.layout.bits):
            yield reading


def _dead_din(reading: ChipReading, probes: Probes, channels: Sequence[Channel], roles: Roles) -> str:
    silent = probes.survey.silent
    dead = listed((channels[at].name for at in silent), last="or")
    chip = Options(chip=reading.chip.name, order=reading.order, invert=reading.setup.invert)
    return Offer(
        f"If the silent {dead} is on this chip's DIN, then DIN is dead, and "
        f"{channels[roles.din].name} is its FDIN. To check that, give",
        arguments(with_lines(chip, channels, [Roles(silent[0], roles.dos[:1], roles.din)])),
    )
