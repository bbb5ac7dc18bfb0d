"""The chips' figures, from their datasheets. A new chip is one row; chip.py says what a row can hold."""

from ..errors import OptionError
from .chip import COMMON, KNOWN, MS, SEGMENTS, US, USUAL, Chip
from .headers import CurrentHeader, ModeHeader

_BLOG, _TESTER = "cpldcpu's blog of 2014 and 2016", "the logs of cpldcpu/WS2812Tester"
_BOTH = _BLOG + ", and " + _TESTER

# fmt: off
CHIPS = (
    Chip("FW1935", "RGB", "Fuwei FW1935, no revision given", popularity=KNOWN,
         t0h=(310, 360, 410), t1h=(650, 720, 1000), period=(1250, 2500), low_max=50 * US, reset_min=200 * US,
         vih_min=3.5, vil_max=1.5, delay=155, backup="FDIN", ma=15,
         note="The sheet mentions a mode command and never defines it, so no header is decoded. See FW1935-CMD."),
    Chip("FW1935B", "RGB", "Fuwei FW1935B, V1.1", popularity=KNOWN,
         t0h=(310, 360, 410), t1h=(650, 720, 1000), period=(1250, 2500), low_max=50 * US, reset_min=200 * US,
         reset_max=20 * MS, standby=1000 * MS, vih_min=3.5, vil_max=1.0, delay=170, backup="FDIN", ma=12,
         assumed="t0h_min t1h_min t1h_max",
         note="The sheet prints 650 ns as the least T0H, which is taken for a slip for T1H. "
              "An all-zero packet also puts the chip in standby."),
    Chip("FW1834", "RGBW", "Fuwei FW1834, V1.1", popularity=KNOWN,
         t0h=(260, 320, 400), t1h=(620, 700, 760), period=(1200, 2500), low_max=50 * US, reset_min=80 * US,
         out_t0h_min=260, out_t0h_max=410, out_t1h_min=620, out_t1h_max=900,
         vih_min=3.0, vil_max=1.2, delay=100, backup="FI", ma={"": 14, "W": 16}, assumed="reset_min backup"),
    Chip("FW1906", "RGBRGB", "Fuwei FW1906, no revision given", popularity=KNOWN,
         t0h=(320, 360, 400), t1h=(640, 720, 800), period=(1250, 2500), low_max=50 * US, reset_min=200 * US,
         vih_min=3.0, vil_max=1.5, delay=600, ma=18, assumed="reset_min",
         note="The sheet gives the levels at VCC = 24 V. It does not settle which pins get the first three "
              "bytes; for a strip that wires them otherwise, give an order such as GRBCWX."),
    Chip("FW3124", SEGMENTS, "Fuwei FW3124, no revision given",
         t0h=(300, 400, 500), t1h=(600, 800, 1000), period=(1250, 2500), low_max=45 * US, reset_min=200 * US,
         delay_max=300, vih_min=3.5, vil_max=1.35, ma=24, assumed="period_min period_max reset_min",
         note="Bit B(8 x GR + SG) lights segment SG of grid GR, and SG0 to SG7 are read as a to g and the point. "
              "'High bit first' is taken to mean B31 first; no capture confirms that."),
    Chip("WS2812B", "GRB", "Worldsemi WS2812B-V5/W, V6.1", popularity=USUAL,
         t0h=(220, 300, 380), t1h=(580, 790, 1000), threshold=550, period=(800, 2500), low_max=50 * US,
         reset_min=280 * US, vih_min=3.15, vil_max=0.7, assumed="period_min period_max low_max",
         threshold_min=479, threshold_max=625, latch_min=9 * US, latch_max=238 * US,
         measured="V5 parts and those of 2014, which are sold under one name; " + _BOTH),
    Chip("WS2815", "GRB", "Worldsemi WS2815, V1.1", popularity=COMMON,
         t0h=(220, 300, 380), t1h=(580, 790, 1600), threshold=550, period=(800, 2500), low_max=50 * US,
         reset_min=280 * US, backup="BIN", assumed="period_min period_max low_max"),

    Chip("WS2811", "RGB", "Worldsemi WS2811, V2.1", popularity=COMMON,
         t0h=(220, 300, 380), t1h=(580, 790, 1000), threshold=550, period=(1250, None), reset_min=280 * US,
         delay_max=300, vih_min=2.75, vil_max=1.5, ma=16.5),
    Chip("WS2811-400K", "RGB", "Worldsemi WS2811 of 2011, low speed", family="WS2811", popularity=KNOWN,
         t0h=(350, 500, 650), t1h=(1050, 1200, 1350), period=(2200, None), typical_period=2500, reset_min=50 * US,
         delay_max=300, vih_min=3.5, vil_max=1.5, ma=18.5, assumed="period_min"),
    Chip("WS2812", "GRB", "Worldsemi WS2812 (six pins) of 2012", popularity=KNOWN,
         t0h=(200, 350, 500), t1h=(550, 700, 850), period=(650, 1850), reset_min=50 * US,
         delay_max=300, vih_min=3.5, vil_max=1.5, ma=18.5,
         threshold_min=500, threshold_max=563, latch_min=10800, latch_max=10800, measured=_BLOG),
    Chip("WS2812B-OLD", "GRB", "Worldsemi WS2812B, the undated sheet with 400 and 800 ns", family="WS2812B",
         t0h=(250, 400, 550), t1h=(650, 800, 950), period=(650, 1850), reset_min=50 * US,
         delay_max=300, vih_min=3.5, vil_max=1.5, popularity=USUAL,
         threshold_min=562, threshold_max=625, latch_min=9 * US, latch_max=10 * US, measured=_BOTH),
    Chip("WS2813", "GRB", "Worldsemi WS2813 of 2016", popularity=COMMON,
         t0h=(300, 375, 450), t1h=(750, 875, 1000), period=(950, None), low_max=100 * US, reset_min=300 * US,
         delay_max=300, vih_min=3.5, vil_max=1.5, backup="BIN", assumed="order",
         note="The sheet draws RGB and writes GRB. It gives a period of at most 1550 ns, but also lets any bit's "
              "low last 100 us. The current is 18 or 5 mA, by version."),
    Chip("WS2814", "RGBW", "Worldsemi WS2814, V1.4", popularity=KNOWN,
         t0h=(220, 300, 380), t1h=(580, 790, 1000), threshold=550, period=(1250, None), reset_min=280 * US,
         delay_max=300, vih_min=3.5, vil_max=1.5, backup="DIN2", ma=16.5),
    Chip("WS2814A", "WRGB", "Worldsemi WS2814A, V1.4", popularity=KNOWN,
         t0h=(220, 300, 380), t1h=(580, 790, 1000), threshold=550, period=(1250, None), reset_min=280 * US,
         delay_max=300, vih_min=3.5, vil_max=1.5, ma=16.5),
    Chip("WS2805", "RGBWW", "Worldsemi WS2805, V0.3", popularity=KNOWN,
         t0h=(220, 300, 380), t1h=(580, 790, 1000), threshold=550, period=(1250, None), reset_min=280 * US,
         delay_max=300, vih_min=3.5, vil_max=1.5, backup="DIN2", ma=12, assumed="backup"),
    Chip("WS2816", "GRB", "Worldsemi WS2816, as quoted in NeoPixelBus issue 919", second_hand=True,
         t0h=(200, 260, 320), t1h=(520, 660, 800), reset_min=280 * US, channel_bits=16, popularity=KNOWN),
    Chip("WS2818", "RGB", "Worldsemi WS2818 of 2016",
         t0h=(220, 350, 480), t1h=(750, 900, 2000), reset_min=300 * US,
         delay_max=300, vih_min=3.5, vil_max=1.5, backup="BIN", ma=18.5, assumed="order",
         note="The sheet draws RGB and writes GRB."),

    Chip("SK6812", "GRB", "Opsco SK6812-012, Rev. A/0", popularity=COMMON,
         t0h=(200, 300, 400), t1h=(600, 670, 1000), period=(1200, None), low_max=20 * US, reset_min=80 * US,
         out_t1h_min=550, vih_min=3.5, vil_max=1.5, delay=67, ma=12, assumed="out_t1h_min",
         threshold_min=440, threshold_max=521, latch_min=44 * US, latch_max=64 * US, measured=_BOTH,
         note="Real chips have been measured to put out a 1 of 580 to 612 ns."),
    Chip("SK6812-RGBW", "GRBW", "LED Color SK6812RGBW, Rev. 01", family="SK6812", popularity=COMMON,
         t0h=(150, 300, 450), t1h=(450, 600, 750), period=(650, 1850), reset_min=80 * US,
         delay_max=500, vih_min=3.4, vil_max=1.6, assumed="order",
         threshold_min=440, threshold_max=521, latch_min=44 * US, latch_max=64 * US,
         measured="SK6812 without white; " + _BOTH,
         note="The sheet prints RGBW, but strips take GRBW. Its windows touch, so 450 ns can be 0 or 1."),
    Chip("SK6813", "GRB", "Opsco SK6813E-A-003, Rev. A/0",
         t0h=(200, 300, 400), t1h=(580, 650, 1000), period=(1200, None), reset_min=80 * US,
         delay_max=500, vih_min=3.5, vil_max=1.5, backup="DIN2", ma=12, assumed="backup"),
    Chip("PL9823", "RGB", "PL9823, an undated single page",
         t0h=(200, 350, 500), t1h=(1210, 1360, 1510), threshold=610, period=(1410, None), typical_period=1710,
         reset_min=50 * US, out_t1h_min=700, assumed="order period_min out_t1h_min",
         threshold_min=600, threshold_max=625, latch_min=14 * US, latch_max=14 * US, measured=_BLOG,
         note="A real chip has been measured to read a 1 from about 610 ns, and to put out 380 and 760 ns."),
    Chip("APA106", "RGB", "no sheet; the figures of NeoPixelBus and ESPHome", second_hand=True,
         t0h=(200, 350, 500), t1h=(1210, 1360, 1510), threshold=610, period=(1410, None), typical_period=1710,
         reset_min=50 * US, out_t1h_min=700, assumed="order",
         note="The threshold and the output are taken to be those of PL9823, which has the same timing."),
    Chip("SM16703", "RGB", "Sunmoon SM16703P, V1.3", popularity=KNOWN,
         t0h=(200, 300, 400), t1h=(800, 900, 1000), period=(1200, None), low_max=20 * US, reset_min=200 * US,
         vih_min=3.5, vil_max=1.5, delay=85, ma=17),
    Chip("SM16704", "RGBW", "Sunmoon SM16704PB, V1.3",
         t0h=(200, 300, 400), t1h=(800, 900, 1000), period=(1200, None), low_max=20 * US, reset_min=200 * US,
         vih_min=3.5, vil_max=1.5, delay=85, ma=17),
    Chip("GS8208", "RGB", "Genesis GS8208, no revision given", popularity=KNOWN,
         t0h=(200, 312, 450), t1h=(700, 938, 1100), period=(1000, None), low_max=10 * US, reset_min=300 * US,
         delay_max=700, vih_min=4.0, vil_max=1.0, backup="SDI2", ma=17.5,
         assumed="order t0h_min t0h_max t1h_min t1h_max",
         note="The sheet gives a quarter and three quarters of the period, with no tolerance."),

    Chip("TM1803", "RGB", "Titan Micro TM1803, no revision given, low speed",
         t0h=(530, 680, 830), t1h=(1210, 1360, 1510), period=(1740, None), typical_period=2040, reset_min=24 * US,
         vih_min=3.5, vil_max=1.5, delay=300, assumed="period_min"),
    Chip("TM1804", "RGB", "Titan Micro TM1804, no revision given, high speed",
         t0h=(350, 400, 450), t1h=(700, 850, 1000), low_max=8 * US, reset_min=10 * US,
         out_t0h_min=270, out_t1h_min=650, vih_min=3.8, vil_max=1.5, delay=300,
         assumed="low_max out_t0h_min out_t1h_min",
         note="DO is typically 320 and 700 ns, and so under the chip's own input window."),
    Chip("TM1809", "RGBRGBRGB", "Titan Micro TM1809, Rev. 01, high speed",
         t0h=(250, 320, 390), t1h=(530, 600, 670), period=(780, None), typical_period=920, reset_min=24 * US,
         vih_min=3.5, vil_max=1.5, delay=300, assumed="period_min"),
    Chip("TM1812", "RGBRGBRGBRGB", "Titan Micro TM1812, V1.4",
         t0h=(350, 400, 450), t1h=(700, 850, 1000), low_max=8 * US, reset_min=15 * US,
         out_t0h_min=270, out_t1h_min=650, vih_min=3.8, vil_max=1.5, delay=300,
         assumed="reset_min out_t0h_min out_t1h_min",
         note="The sheet's table gives a reset of 8 us and its text 15 us. DO is typically 320 and 700 ns."),
    Chip("TM1814", "WRGB", "Titan Micro TM1814, V1.0", idle_high=True, header=CurrentHeader(), popularity=KNOWN,
         t0h=(310, 360, 410), t1h=(650, 720, 1000), low_max=126 * US, reset_min=200 * US, reset_max=20 * MS,
         vih_min=3.5, vil_max=1.5, delay=178, idle_max=500 * MS, measured="its datasheet",
         note="After about 500 ms without data the chip plays a demo, and sends that out of DO."),
    Chip("TM1903", "RGB", "Titan Micro TM1903, V1.2",
         t0h=(310, 360, 410), t1h=(650, 720, 1000), period=(1250, 2500), low_max=50 * US, reset_min=200 * US,
         reset_max=20 * MS, vih_min=3.5, vil_max=1.5, delay=155, ma=14),
    Chip("TM1914", "RGB", "Titan Micro TM1914, V1.2", idle_high=True, header=ModeHeader(), popularity=KNOWN,
         t0h=(310, 360, 410), t1h=(650, 720, 1000), period=(1250, 2500), low_max=50 * US, reset_min=200 * US,
         vih_min=3.5, vil_max=1.5, delay=155, backup="FDIN", ma=18,
         idle_max=300 * MS, measured="a user's report, in NeoPixelBus issue 474",
         note="NeoPixelBus and WLED send fffff5 for DIN only, which the sheet defines as FDIN only."),
    Chip("TM1934", "RGB", "Titan Micro TM1934, V1.0",
         t0h=(310, 360, 410), t1h=(650, 720, 1000), period=(1250, 2500), low_max=50 * US, reset_min=200 * US,
         vih_min=3.5, vil_max=1.5, delay=155, backup="FDIN", ma=15,
         idle_max=500 * MS, measured="a user's report, in WS2812FX issue 371"),

    Chip("UCS1903", "RGB", "UCS1903, whose sheet omits the timing; that is from Saleae's analyzer and FastLED",
         t0h=(175, 250, 440), t1h=(720, 1000, 1075), reset_min=24 * US, second_hand=True,
         delay_max=300, vih_min=3.5, vil_max=1.5, ma=17, popularity=KNOWN,
         note="The windows span those quoted for UCS1903 at 800 kHz and for UCS1903B."),
    Chip("UCS8903", "RGB", "UCS8903, whose sheet omits the timing; that is a vendor's for UCS8904B",
         t0h=(250, 400, 550), t1h=(700, 850, 1000), reset_min=48 * US, second_hand=True, channel_bits=16,
         delay_max=300, vih_min=3.5, vil_max=1.5, ma=17, note="Only typical times are known; 150 ns is allowed."),
    Chip("UCS8904", "RGBW", "UCS8904, whose sheet omits the timing; that is a vendor's for UCS8904B",
         t0h=(250, 400, 550), t1h=(700, 850, 1000), reset_min=48 * US, second_hand=True, channel_bits=16,
         delay_max=300, vih_min=3.5, vil_max=1.5, ma=17, note="Only typical times are known; 150 ns is allowed."),
    Chip("FW1903", "RGB", "Fuwei FW1903, as quoted in one project's source", second_hand=True,
         t0h=(320, 360, 400), t1h=(640, 720, 800), reset_min=200 * US),
    Chip("FW1935-CMD", "RGB", "Fuwei FW1935, with the mode command of TM1914's sheet", header=ModeHeader(assumed=True),
         t0h=(310, 360, 410), t1h=(650, 720, 1000), period=(1250, 2500), low_max=50 * US, reset_min=200 * US,
         vih_min=3.5, vil_max=1.5, delay=155, backup="FDIN", ma=15,
         note="The sheet names the command's words C1 and C2, and does not give their bits. No real FW1935 has been "
              "seen to take these."),
)
# fmt: on
CHIP_NAMES = tuple(chip.name for chip in CHIPS)
DEFAULT_CHIP = CHIPS[0].name


def find_chip(name: str) -> Chip:
    """The chip of that name, in any letter case."""
    wanted = name.strip().upper()
    for chip in CHIPS:
        if chip.name == wanted:
            return chip
    from difflib import get_close_matches  # slow to load

    similar = get_close_matches(wanted, CHIP_NAMES, 2)
    guess = " (did you mean {}?)".format(" or ".join(similar)) if similar else ""
    raise OptionError("unknown chip {!r}{}; the chips are {}".format(name, guess, ", ".join(CHIP_NAMES)))


def backup_chips_text() -> str:
    names = [chip.name for chip in CHIPS if chip.backup_pin]
    return "the chips with one are {} and {} more, which 'fw-decoder chips' lists".format(
        ", ".join(names[:4]), len(names) - 4
    )
