"""
Single-wire LED buses: Fuwei FW1935, FW1935B, FW1834, FW1906 and FW3124, the
WS281x and SK6812 families, and SM, GS, TM, UCS and other chips like them.

Wiring: connect DIN to the data input of one chip, and ground to the strip's
ground. Optionally connect DO to the data output of that chip or of a later
one, to check forwarding, and Backup (fdin) to that chip's backup input (FDIN,
FI or BIN), to find the dead chip or wrong wire that the backup hides.
Set 'at' to the number of the probed chip, and 'span' to the number of chips
from DIN to DO (1 for the same chip).

Sample rate: use 24 MHz or more. 10 MHz tells 0 from 1 on most chips, FW3124
needs 20 MHz, and a note says when the rate is too low. A timing fault is shown
only when the samples prove it, so a faster rate finds smaller faults.

TM1814 and TM1914 idle high, and need no 'invert'.

For a chip that is not listed, pick the nearest and override its limits, for
example limits='t0h_max 450 reset_min 80us'.
"""

import sys

# The rules are also imported with no sigrok host, and must not load one.
if "sigrokdecode" in sys.builtin_module_names or "sigrokdecode" in sys.modules:
    from .pd import Decoder  # noqa: F401
