"""The chips' figures, from their datasheets. A new chip is one row."""

from ..errors import OptionError
from .chip import MS, SEGMENTS, US, Chip
from .headers import CurrentHeader, ModeHeader

# fmt: off
CHIPS = (
    Chip("FW1935", "RGB", (360, 720), 155, "FDIN", {"": 15}, "threshold",
         t0h_min=310, t0h_max=410, t1h_min=650, t1h_max=1000, threshold=530,
         period_min=1250, period_max=2500, low_max=50 * US, reset_min=200 * US, vih_min=3.5, vil_max=1.5),
    # The datasheet prints 650 as the least T0H, a slip for T1H.
    Chip("FW1935B", "RGB", (360, 720), 170, "FDIN", {"": 12}, "t0h_min t1h_min t1h_max threshold",
         t0h_min=310, t0h_max=410, t1h_min=650, t1h_max=1000, threshold=530,
         period_min=1250, period_max=2500, low_max=50 * US, reset_min=200 * US,
         reset_max=20 * MS, standby=1000 * MS, vih_min=3.5, vil_max=1.0),
    Chip("FW1834", "RGBW", (320, 700), 100, "FI", {"": 14, "W": 16}, "threshold reset_min",
         t0h_min=260, t0h_max=400, t1h_min=620, t1h_max=760, threshold=510,
         period_min=1200, period_max=2500, low_max=50 * US, reset_min=80 * US,
         out_t0h_min=260, out_t0h_max=410, out_t1h_min=620, out_t1h_max=900, vih_min=3.0, vil_max=1.2),
    Chip("FW1906", "RGBRGB", (360, 720), 600, None, {"": 18}, "threshold reset_min",
         t0h_min=320, t0h_max=400, t1h_min=640, t1h_max=800, threshold=520,
         period_min=1250, period_max=2500, low_max=50 * US, reset_min=200 * US, vih_min=3.0, vil_max=1.5),
    Chip("FW3124", SEGMENTS, (400, 800), None, None, {"": 24}, "threshold period_min period_max reset_min",
         t0h_min=300, t0h_max=500, t1h_min=600, t1h_max=1000, threshold=550,
         period_min=1250, period_max=2500, low_max=45 * US, reset_min=200 * US, delay_max=300,
         vih_min=3.5, vil_max=1.35),
    Chip("WS2812B", "GRB", (300, 790), None, None, {}, "threshold period_min period_max low_max",
         t0h_min=220, t0h_max=380, t1h_min=580, t1h_max=1000, threshold=550,
         period_min=800, period_max=2500, low_max=50 * US, reset_min=280 * US),
    Chip("WS2815", "GRB", (300, 790), None, "BIN", {}, "threshold period_min period_max low_max",
         t0h_min=220, t0h_max=380, t1h_min=580, t1h_max=1600, threshold=550,
         period_min=800, period_max=2500, low_max=50 * US, reset_min=280 * US),
    Chip("WS2816", "GRB", (260, 660), None, None, {}, "threshold period_min period_max low_max", channel_bits=16,
         t0h_min=200, t0h_max=320, t1h_min=520, t1h_max=800, threshold=420,
         period_min=800, period_max=2500, low_max=50 * US, reset_min=280 * US),
    Chip("TM1814", "WRGB", (360, 720), 178, None, {}, "threshold period_min period_max", idle_high=True,
         header=CurrentHeader(), t0h_min=310, t0h_max=410, t1h_min=650, t1h_max=1000, threshold=530,
         period_min=1250, period_max=2500, low_max=126 * US, reset_min=200 * US, reset_max=20 * MS),
    Chip("TM1914", "RGB", (360, 720), 155, "FDIN", {"": 18}, "threshold", idle_high=True,
         header=ModeHeader(), t0h_min=310, t0h_max=410, t1h_min=650, t1h_max=1000, threshold=530,
         period_min=1250, period_max=2500, low_max=50 * US, reset_min=200 * US),
)
# fmt: on
CHIP_NAMES = tuple(chip.name for chip in CHIPS)
DEFAULT_CHIP = CHIPS[0].name


def find_chip(name: str) -> Chip:
    """The chip of that name, in any letter case."""
    for chip in CHIPS:
        if chip.name == name.strip().upper():
            return chip
    raise OptionError("unknown chip {!r}; the chips are {}".format(name, ", ".join(CHIP_NAMES)))
