"""Further revisions and speeds of the table's parts. They have no name to choose, and explain a violation."""

from .chip import MARGIN_NAMES, US, Chip
from .table import CHIPS

# fmt: off
_UNLISTED = (
    Chip("WS2812B of 2013", "GRB", "Worldsemi, the sheet with 350 and 900 ns", family="WS2812B",
         t0h=(200, 350, 500), t1h=(750, 900, 1050), period=(1100, 1400), reset_min=50 * US),
    Chip("WS2812B with a 300 us reset", "GRB", "Worldsemi, undated", family="WS2812B",
         t0h=(220, 300, 380), t1h=(750, 900, 1600), period=(650, 1850), reset_min=300 * US),
    Chip("WS2811 of 2011", "RGB", "Worldsemi, high speed: the times halved, with the same tolerance",
         t0h=(100, 250, 400), t1h=(450, 600, 750), reset_min=50 * US, family="WS2811"),
    Chip("WS2813B-V5", "GRB", "Worldsemi WS2813B-V5/W, V6.0", family="WS2813",
         t0h=(220, 300, 380), t1h=(580, 790, 1000), threshold=550, period=(1250, None), reset_min=280 * US),
    Chip("WS2818B", "RGB", "Worldsemi WS2818B, V1.5", family="WS2818",
         t0h=(220, 300, 380), t1h=(580, 790, 1000), threshold=550, reset_min=280 * US),
    Chip("GS8208 at 400 kHz", "RGB", "the same sheet, with an assumed tolerance", family="GS8208",
         t0h=(475, 625, 775), t1h=(1725, 1875, 2025), period=(2200, None), low_max=10 * US, reset_min=300 * US),
    Chip("TM1803 at high speed", "RGB", "the same sheet, with its times halved", family="TM1803",
         t0h=(265, 340, 415), t1h=(605, 680, 755), period=(870, None), reset_min=24 * US),
    Chip("TM1804 at low speed", "RGB", "the same sheet", family="TM1804",
         t0h=(500, 700, 900), t1h=(1600, 1800, 2000), threshold=1100, low_max=8 * US, reset_min=10 * US,
         out_t1h_min=1200),
    Chip("TM1809 at low speed", "RGBRGBRGB", "the same sheet", family="TM1809",
         t0h=(450, 600, 750), t1h=(1050, 1200, 1350), period=(1500, None), reset_min=24 * US),
    Chip("UCS1903 at 400 kHz", "RGB", "second-hand, from Saleae's analyzer", family="UCS1903",
         t0h=(350, 500, 650), t1h=(1850, 2000, 2150), period=(2200, None), reset_min=24 * US),
)
# fmt: on


def other_revisions(chip: Chip) -> "list[Chip]":
    """The rest of a chip's family, those that can be chosen by name first."""
    return [other for other in CHIPS + _UNLISTED if other.family == chip.family and other.name != chip.name]


def is_listed(revision: Chip) -> bool:
    return revision not in _UNLISTED


def revision_options(chip: Chip, revision: Chip) -> str:
    """The options that hold a strip of `chip` to the times of another revision."""
    if is_listed(revision):
        return "--chip " + revision.name + ("" if revision.order == chip.order else " --order " + chip.order)
    times = [
        (name, "{:g}us".format(ns / US) if ns > 5 * US else ns) for name, ns in other_limits(chip, revision)
    ]
    return " ".join(["--chip " + chip.name] + ["--limit {}={}".format(*pair) for pair in times])


def other_limits(chip: Chip, revision: Chip) -> "list[tuple[str, float]]":
    """Those of a revision that differ from the chip's. Where it has no output limit, its input limit holds."""
    own = revision.limits_ns
    wanted = [
        (name, own.get(name, own.get(name.replace("out_", ""), ns))) for name, ns in chip.limits_ns.items()
    ]
    return sorted(
        (name, ns) for name, ns in wanted if ns != chip.limits_ns[name] and name not in MARGIN_NAMES
    )
