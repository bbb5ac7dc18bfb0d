"""`fw-decoder show`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from math import ceil
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import click

from fw_led.rules.setup import Setup
from fw_led.units import counted, trimmed

from ..analysis import analyse
from ..engine.scenes import Film, Scene, dim_peak
from ..errors import UsageError
from ..files import whole_file
from ..options import setup_of
from ..production.expect import load_expectations
from ..production.targets import check_targets
from ..reports import strip_text
from ..reports.labels import remark
from ..reports.packets import parse_ranges
from ..reports.pictures import animation, waterfall
from ..reports.pictures.panel import Arrangement, Lamps, mounted
from ..reports.plain import printable
from .flags import auto_option, capture_options, make_options, start_up_option
from .signals import stopping_cleanly
from .terminal import complain, write

_SLOWEST, _FASTEST = 1e6, 1e-3
#: Scenes are gone through several times. More than this of them are read again each time.
_HELD_BYTES = 1 << 21
_EXAMPLES = """\b
Examples:
  fw-decoder show strip.sr -o strip.png
  fw-decoder show ring.sr --chip WS2812B --layout ring -o ring.gif
  fw-decoder show panel.sr --layout 16x16 --serpentine --slow 10 -o panel.gif
  fw-decoder show panel.sr --layout 16x16 --only-frames 40 -o frame.png
"""


class _Request(NamedTuple):
    is_gif: bool
    #: None for time down and chips across.
    arrangement: Arrangement | None
    slow: float | None


@click.command("show", epilog=_EXAMPLES, short_help="Draw what the LEDs did, as a PNG or a GIF.")
@click.argument("capture")
@click.option(
    "--output", "-o", metavar="FILE", required=True, help="A .png, or a .gif that plays the frames."
)
@click.option(
    "--layout", metavar="COLUMNSxROWS|ring", help="How the LEDs are mounted. Chip 1 is at the top left."
)
@click.option("--serpentine", is_flag=True, help="Every second row runs from right to left.")
@click.option(
    "--slow",
    metavar="N",
    type=float,
    help="Play N times slower.  [default: 1, or more for a capture under half a second]",
)
@click.option("--only-frames", metavar="LIST", help="Draw these frames, such as 3, 1-8 or 2,5-.")
@auto_option
@capture_options
@start_up_option
@stopping_cleanly
def command(
    capture: str,
    output: str,
    layout: str | None,
    serpentine: bool,
    slow: float | None,
    only_frames: str | None,
    **flags: Any,
) -> int:
    """Draw what the LEDs did in CAPTURE (- for standard input).

    A PNG has time down and chips across, or with --layout the last whole frame. Frames with a fault are
    marked red, and those with a note amber. What is hatched is not known for certain.
    """
    request, ranges = _request(output, layout, serpentine, slow), parse_ranges("--only-frames", only_frames)
    options = make_options(flags)
    check_targets(
        {"-o": output}, [capture], [str(path) for path in (options.expect, flags["config"]) if path]
    )
    outcomes = analyse(capture, options, load_expectations(options), frames=True)
    outcome = next((one for one in outcomes if one.result.packet_count), outcomes[0])
    result = outcome.result
    if not outcome.log or not result.packet_count:
        raise UsageError(" ".join([f"{capture}: has no packet to draw ({remark(result)}).", *result.hints]))
    film = Film(outcome.log, result, lambda number: any(number in span for span in ranges))
    if not film.count:
        raise UsageError(
            f"{capture}: has {counted(result.frame_count, 'frame')}, and none of --only-frames {only_frames}"
        )
    with whole_file(output, overwrite=True) as file:
        title = _draw(file, film, setup_of(outcome.options or options), request)
    if len(outcomes) > 1:
        complain(f"{capture}: only the first of its strips is drawn; choose another with --din or --from")
    write(strip_text.describe_recognised(result.recognised) if result.recognised else ())
    lines = [result.verdict + (f": {text}" if (text := remark(result)) else ""), *result.hints]
    write([strip_text.heading(result), *(f"  {printable(line)}" for line in lines)])
    write([f"Wrote {printable(output)}: {'; '.join(title)}"])
    return 0


def _request(output: str, layout: str | None, serpentine: bool, slow: float | None) -> _Request:
    suffix, arrangement = Path(output).suffix.lower(), Arrangement.parse(layout, serpentine)
    if suffix not in (".png", ".gif"):
        raise UsageError(f"-o {output}: the name must end in .png or .gif")
    if slow is not None and suffix != ".gif":
        raise UsageError(f"--slow is for a .gif, and {output} is none")
    if slow is not None and not _FASTEST <= slow <= _SLOWEST:
        raise UsageError(f"--slow must be from {_FASTEST} to {_SLOWEST:,.0f}")
    return _Request(suffix == ".gif", arrangement if layout or suffix == ".gif" else None, slow)


def _draw(file: BinaryIO, film: Film, setup: Setup, request: _Request) -> list[str]:
    """Returns the picture's title, which says what is left out or changed."""
    lamps, arrangement, before = Lamps(setup.layout), request.arrangement, setup.first_chip - 1
    slow = request.slow or animation.default_slow(film)
    if arrangement is None:
        most_frames, most_chips = waterfall.limits(lamps)
        chosen = film.choose(most_frames)
    else:
        before *= bool(arrangement.columns or arrangement.ring)  # a plain strip begins at the probe
        most_chips = ceil(arrangement.room(lamps) / lamps.per_chip) - before
        if most_chips < 1:
            raise UsageError(f"--layout ends before chip {setup.first_chip}, where the probe is")
        if arrangement.ring and film.sound_chips:  # a frame that is too long must not widen the ring
            most_chips = min(most_chips, film.sound_chips)
        last = [film.last_whole] if film.last_whole else []
        chosen = film.choose(animation.MOST_FRAMES, animation.STEP_S / slow) if request.is_gif else last
    chips = range(setup.first_chip, setup.first_chip + min(film.chips, most_chips))
    scenes: Callable[[], Iterable[Scene]] = partial(film.scenes, chosen, len(chips))
    if len(chosen) * len(chips) * setup.layout.size <= _HELD_BYTES:
        scenes = list(scenes()).copy
    peak = dim_peak(setup.layout, scenes())
    lamps = Lamps(setup.layout, peak)

    title = [f"{setup.chip.name}, chips {chips[0]} to {chips[-1]}"]
    if len(chips) < film.chips:
        title[0] += f" ({film.chips - len(chips):,} more left out)"
    title.append(f"{len(chosen):,} of " * (len(chosen) < film.count) + counted(film.count, "frame"))
    if request.is_gif:
        pace = f"{trimmed(max(slow, 1 / slow), 2)} times {'slower' if slow > 1 else 'faster'}"
        title[-1] += " at real speed" if slow == 1 else f", {pace}"
    if peak:
        title.append(f"brightened so that {peak} is full")

    if arrangement is None:
        waterfall.waterfall(lamps, chips, chosen, scenes, "; ".join(title)).save(file, "PNG")
        return title
    places = arrangement.columns * arrangement.rows or (before + len(chips)) * lamps.per_chip
    stage = animation.Stage(mounted(lamps, arrangement, places, before * lamps.per_chip), scenes, title)
    if request.is_gif:
        stage.write_gif(file, slow, (film.last_s - film.first_s) / max(1, film.count - 1))
    else:
        stage.still().save(file, "PNG")
    return title
