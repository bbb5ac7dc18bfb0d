"""`fw-decoder chips`, and the other texts that list chips."""

import re

import pytest
from click.testing import CliRunner

import fw_decoder
from front_ends import cli
from fw_decoder.cli.chips import command
from waves import ALL_SHEETS


def shown(*name):
    return CliRunner().invoke(command, name, catch_exceptions=False).output


def test_the_overview_has_a_short_row_for_each_chip():
    lines = shown().splitlines()
    assert [line.split()[0] for line in lines[1 : lines.index("")]] == list(ALL_SHEETS)
    assert max(map(len, lines)) <= 105


@pytest.mark.parametrize("chip", ALL_SHEETS)
def test_one_chip_in_full(chip):
    text, sheet = shown(chip.lower()), ALL_SHEETS[chip]
    assert re.search(rf"^{chip}\n +Datasheet +\w.*Packet +{8 * sheet.size} bits", text, re.S)
    assert re.search(rf"t1h_max +{sheet.t1h[1]} ns", text)
    assert ("extra packet" in text) == sheet.backup
    assert ("extra packet*" in text) == (chip in ("FW1834", "WS2805", "SK6813"))


@pytest.mark.parametrize(
    ("chip", "levels"),
    [("FW1935", "3.5 1.5"), ("FW1935B", "3.5 1"), ("FW1834", "3 1.2"), ("FW1906", "3 1.5"), ("FW3124", "3.5 1.35"),
     ("WS2812B", "3.15 0.7"), ("WS2811", "2.75 1.5"), ("SK6812-RGBW", "3.4 1.6"), ("GS8208", "4 1"),
     ("TM1812", "3.8 1.5"), ("WS2815", ""), ("PL9823", ""), ("FW1903", "")],
)  # fmt: skip
def test_levels_stand_only_where_a_sheet_gives_them(chip, levels):
    assert re.findall(r"vi[hl]_m.. +(\S+) V", shown(chip)) == levels.split()


def test_an_unknown_chip_gets_a_suggestion():
    done = cli("chips", "sk6812rgbw")
    assert (done.returncode, done.stdout) == (2, "") and "did you mean SK6812-RGBW" in done.stderr


def test_the_chips_with_a_backup_are_named_in_brief():
    with pytest.raises(fw_decoder.UsageError, match="FW1834, WS2815 and 9 more"):
        fw_decoder.Options(chip="SK6812", fdin="D1")
