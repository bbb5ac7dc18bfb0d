"""One unit in the fixture, tested and recorded as the station does: SERIAL=A001 pytest examples/test_unit.py"""

import os
from pathlib import Path

import fw_decoder


def test_leds() -> None:
    options = fw_decoder.Options.from_file(Path(__file__).with_name("station.toml"))
    scan = fw_decoder.Station(options, "lot").test(os.environ["SERIAL"])
    assert scan.verdict == "pass", scan.message
