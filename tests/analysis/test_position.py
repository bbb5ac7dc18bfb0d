"""`--length` on a file."""

import json

import pytest

from front_ends import cli


@pytest.fixture
def checked(tmp_path):
    def check(simulate, flags, command="check --json=-"):
        path = tmp_path / "strip.sr"
        assert cli("simulate", path, "--force", "--length=60", *simulate.split()).stdout
        return json.loads(cli(*command.split(), path, *flags.split()).stdout)["results"][0]

    return check


@pytest.mark.parametrize(
    ("simulate", "flags", "at"),
    [
        ("--at=1", "--length=60", 1),
        ("--at=60", "--length=60", 60),
        ("--at=38 --spare=2", "--length=62", 38),
        ("--at=38 --fault=dead:37", "--length=60", 38),
        ("--at=38 --fault=dead:9 --cut-start=0.5 --cut-end=0.5", "--length=60", 38),
        ("--at=38 --fault=stop:50.3@1", "--length=60", 38),
        ("--at=38 --chip=TM1814", "--length=60 --chip=TM1814", 38),
    ],
)
def test_the_packets_give_the_chip(checked, simulate, flags, at):
    assert checked(simulate, flags)["at"] == at


@pytest.mark.parametrize(
    ("simulate", "flags", "at", "hint"),
    [
        ("--at=5", "--length=50", None, "56 packets reach it, which is more than 50"),
        ("--at=5 --frames=1 --cut-end=0.5", "--length=60", None, "needs whole frames"),
        ("--at=5 --fault=stall:20.23=1ms", "--length=60", None, "most of them of one length"),
        ("--probe=din3 --probe=din9", "--length=60", None, "Name one strip"),
        ("--at=5", "--length=60 --at=7", 7, "chip 7 gets 54 packets, but the frames have 56"),
    ],
)
def test_a_length_that_does_not_fit_numbers_no_chip(checked, simulate, flags, at, hint):
    result = checked(simulate, flags)
    assert result["at"] == at and hint in " ".join(result["hints"])


def test_decode_and_the_causes_use_the_number(checked):
    result = checked("--at=38 --fault=dead:37", "--length=60", "decode --format=json")
    assert result["frames"][0]["first_chip"] == 38 and "suspect chip 37" in result["causes"][0]["message"]


def test_without_a_position_a_dead_chip_has_no_number(checked):
    result = checked("--at=38 --fault=dead:38", "")
    assert "the probed chip" in result["findings"][0]["message"]
    assert not any("chip 1" in one["message"] for one in result["findings"] + result["causes"])
