"""The decoder's options, annotation classes and rows.

PulseView stores classes and rows by their position, so new ones go at the end.
"""

from ..chips.chip import parse_limits
from ..chips.layout import BIT_ORDERS
from ..chips.table import CHIP_NAMES, DEFAULT_CHIP
from ..errors import OptionError
from ..rules.setup import Setup

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # novermin

_CHIP_ORDER = "datasheet"
_ORDERS = (
    _CHIP_ORDER,
    "RGB",
    "RBG",
    "GRB",
    "GBR",
    "BRG",
    "BGR",
    "RGBW",
    "GRBW",
    "WRGB",
    "GRBGRB",
    "RGBCWX",
    "GRBCWX",
)
_ANSWERS = {"no": False, "false": False, "0": False, "yes": True, "true": True, "1": True}

OPTIONS = (
    {"id": "chip", "desc": "Chip", "default": DEFAULT_CHIP, "values": CHIP_NAMES},
    {"id": "order", "desc": "Colour order on the wire", "default": _CHIP_ORDER, "values": _ORDERS},
    {"id": "at", "desc": "Number of the probed chip (0 = unknown)", "default": 0},
    {"id": "span", "desc": "Chips from DIN to DO (0 = measure)", "default": 0},
    {"id": "invert", "desc": "Probed through an inverter", "default": "no", "values": ("no", "yes")},
    {"id": "other_order", "desc": "Colour order, if not listed", "default": ""},
    {
        "id": "bit_order",
        "desc": "First bit of a value (FW3124: msb = B31)",
        "default": BIT_ORDERS[0],
        "values": BIT_ORDERS,
    },
    {"id": "limits", "desc": "Other limits (such as t0h_max 450)", "default": ""},
    {"id": "times", "desc": "Times in tooltips and exports", "default": "no", "values": ("no", "yes")},
    {"id": "samples", "desc": "Samples in the capture (0 = unknown)", "default": 0},
)

# PulseView's hue is 120 + 20 x row + 55 x class, so this order makes faults red or orange, and nothing else.
ANNOTATIONS = (
    ("bit", "Bit"),
    ("reset", "Reset"),
    ("backup", "Backup healthy"),
    ("faulty-frame", "Frame with faults too small to see"),
    ("fdin-packet", "FDIN packet"),
    ("forwarded", "Packets forwarded"),
    ("idle", "Low after a reset"),
    ("dropout", "Input drops out"),
    ("fdin-bit", "FDIN bit"),
    ("error", "Error"),
    ("undecided", "Silent DO, span unknown"),
    ("do-packet", "DO packet"),
    ("note", "Note"),
    ("packet", "Packet"),
    ("value", "Channel value"),
    ("fdin-reset", "FDIN reset"),
    ("violation", "Violation"),
    ("dx", "Dropped packet (Dx)"),
    ("do-bit", "DO bit"),
    ("kept", "Packets kept"),
    ("frame", "Frame"),
    ("header", "Header"),
    ("do-header", "DO header"),
    ("fdin-header", "FDIN header"),
    ("cause", "Likely cause"),
    ("outage", "Line is out"),
)
CLASS = {name: index for index, (name, _) in enumerate(ANNOTATIONS)}

# DSView alone takes a colour in front of a class: one of 16, of which 0 to 3 run from red to amber.
_DSVIEW_FAULT_COLOURS = {
    "faulty-frame": 0,
    "dropout": 0,
    "outage": 0,
    "error": 0,
    "violation": 1,
    "undecided": 3,
}
_DSVIEW_CALM_COLOURS = (6, 9, 7, 10, 8, 12)
DSVIEW_ANNOTATIONS = tuple(
    (
        str(_DSVIEW_FAULT_COLOURS.get(name, _DSVIEW_CALM_COLOURS[index % len(_DSVIEW_CALM_COLOURS)])),
        name,
        title,
    )
    for index, (name, title) in enumerate(ANNOTATIONS)
)

ROWS = tuple(
    (row, title, tuple(CLASS[name] for name in names.split()))
    for row, title, names in (
        ("bits", "Bits", "bit reset idle"),
        ("values", "Values", "value"),
        ("packets", "Packets", "packet header"),
        ("frames", "Frames", "frame"),
        ("faulty-frames", "Faults", "faulty-frame"),
        ("errors", "Errors", "error undecided"),
        ("violations", "Violations", "violation"),
        ("notes", "Notes", "note"),
        ("cascade", "Cascade", "kept forwarded"),
        ("do-packets", "DO packets", "do-packet do-header"),
        ("do-bits", "DO bits", "do-bit"),
        ("backups", "Backup", "backup dropout"),
        ("fdin-packets", "FDIN packets", "fdin-packet dx fdin-header"),
        ("fdin-bits", "FDIN bits", "fdin-bit fdin-reset"),
        ("causes", "Likely causes", "cause"),
        ("outages", "Outages", "outage"),
    )
)


def read_answer(options: "dict[str, Any]", name: str) -> bool:
    answer = str(options[name]).lower()
    if answer not in _ANSWERS:
        raise OptionError("{} must be yes or no, not {!r}".format(name, options[name]))
    return _ANSWERS[answer]


def read_options(options: "dict[str, Any]") -> Setup:
    order = options["other_order"].strip() or options["order"]
    return Setup(
        options["chip"],
        None if order == _CHIP_ORDER else order,
        options["bit_order"],
        parse_limits(options["limits"]),
        options["at"] or None,
        read_answer(options, "invert"),
    )
