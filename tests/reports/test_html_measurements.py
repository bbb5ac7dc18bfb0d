"""Checks, levels, retests, process figures and the less usual chips, as Chromium shows them."""

import hashlib
import re

import numpy as np
import pytest
from selenium.webdriver.support.select import Select

import waves
from fw_decoder.simulator import Simulation, simulate

DIN_ONLY = ["din1=DIN"]


def save(path, t0h, period=1250.9, frames=3):
    pulses = waves.joined(waves.frames([b"\x55" * 90] * frames, period=period, t0h=t0h))
    return waves.sample(DIN=pulses).save(path)


def save_in_volts(path, highs_v):
    """A frame for each high level, at 25 MHz."""
    frames = waves.frames([b"\x55\xaa\x0f"] * len(highs_v))
    samples = waves.sample(25_000_000, DIN=waves.joined(frames)).samples()
    times_ns = 40 * np.arange(len(samples))
    starts_ns = [frame[0][0] - 1000 for frame in frames[1:]]
    volts = 0.2 + samples * (np.array(highs_v)[np.searchsorted(starts_ns, times_ns)] - 0.2)
    np.savetxt(path, np.c_[times_ns / 1e9, volts], "%.9f", ",", header="Time (s),DIN", comments="")
    return path


def drawn_volts(page, figure):
    """The least and the most of a trace, read off against the lines of the limits."""
    vih, vil = (
        page.each(f"{figure} .limit", "node.textContent").index(name) for name in ("Vih 3.5 V", "Vil 1.5 V")
    )
    limits = page.each(f"{figure} .level", "node.getBBox().y")
    ((bottom, top),) = page.each(
        f"{figure} .trace", "[node.getBBox().y + node.getBBox().height, node.getBBox().y]"
    )
    return [1.5 + 2 * (y - limits[vil]) / (limits[vih] - limits[vil]) for y in (bottom, top)]


def test_a_pass_says_what_is_undecided(page):
    page.check([save(page.folder / "locked.sr", 375, 1250), save(page.folder / "free.sr", 360)])
    assert page.texts(".remark") == ["undecided: T0H", ""]
    assert "1 strip" in page.find("#undecided").text
    assert "uncertainty is too large" in page.find("#process").text
    Select(page.find("#verdict")).select_by_value("undecided")
    assert page.shown_units() == ["locked.sr"]
    page.open("locked.sr")
    assert page.texts(".panel .callout") == ["It passes, but this is undecided: T0H."]
    (row,) = page.texts(".checks .undecided")
    assert re.match(r"T0H 375 ns \(333.* to 416.*\) 310 to 410 ns undecided .*sample rate", row)


def test_retests_and_process_figures(page):
    widths = {"a-1": 340, "b-1": 380, "c-1": 420, "c-2": 330}
    page.check([save(page.folder / f"{name}.sr", t0h) for name, t0h in widths.items()], serial="(.)-")
    assert page.texts("h1") == ["First-pass yield 66.6 %, final yield 100 %"]
    assert page.texts(".attempt") == ["1 of 2", "", "", "2 of 2"]
    assert re.fullmatch(
        r"T0H 3 3(80|79)\.\d ns (40|39)\.\d ns .* 310 to 410 ns 0\.25", page.texts("#process tr")[1]
    )
    page.open("c-2.sr")
    sha256 = hashlib.sha256((page.folder / "c-2.sr").read_bytes()).hexdigest()
    assert page.texts(".identity") == [f"Serial c, attempt 2 of 2. SHA-256 {sha256}"]


@pytest.mark.parametrize("options", [{}, {"from_s": 0.0005}])
def test_a_sagging_frame_is_drawn_in_volts_between_both_limits(page, options):
    page.check([save_in_volts(page.folder / "unit.csv", [5, 5, 3.2, 5])], **options)
    assert page.texts(".levels tr")[1].startswith("DIN 0.2 V 5 V")
    assert page.find(".finding h3").text.startswith("vih-low")
    assert drawn_volts(page, ".finding") == pytest.approx([0.2, 3.2], abs=0.02)
    assert drawn_volts(page, ".first-bits") == pytest.approx([0.2, 5], abs=0.02)


def test_no_limit_is_drawn_behind_an_inverter(page):
    page.check([save_in_volts(page.folder / "unit.csv", [5, 5])], invert=True)
    assert page.texts("polyline") and not page.texts(".level")


@pytest.mark.parametrize("options", [{"from_s": 0.0002}, {"start_up": True}])
def test_a_waveform_keeps_the_files_times_when_a_stretch_is_left_out(page, options):
    frames = waves.frames([bytes(3)] * 3, start=600_000)
    frames[1][10][1] += 140
    waves.sample(DIN=[[-1, 100_000], *waves.joined(frames)]).save(page.folder / "unit.sr")
    page.check([page.folder / "unit.sr"], **options)
    assert set(page.texts(".finding text.flagged")) == {"500 ns"}
    assert page.texts(".finding.note h3") == ["start-up on DIN note, 1 time"] * ("start_up" in options)
    assert "No waveform" not in page.find(".panel").text


def test_a_16_bit_channel_is_one_value(page):
    data = b"".join(value.to_bytes(2, "big") for value in (0x8000, 0xFFFF, 0x0102, 0, 1, 0xFF00))
    pulses = waves.frame(data, t0h=250, t1h=750)
    waves.sample(DIN=pulses).save(page.folder / "unit.sr")
    page.check([page.folder / "unit.sr"], chip="WS2816")
    assert page.point_at(1, 0.1) == "Frame 1, chip 1: R=65535 G=32768 B=258"
    assert page.pixels(9) == [[[255, 128, 1], [0, 0, 254]]]


def test_four_lamps_in_a_packet(page):
    page.simulated(chip="TM1812", length=1, colours=["ff000000ff000000ff010203"], probes=DIN_ONLY)
    assert [page.pixels(12 * lamp + 5)[0][0] for lamp in range(4)] == [
        [255, 0, 0],
        [0, 255, 0],
        [0, 0, 255],
        [1, 2, 3],
    ]
    assert page.point_at(1, 0.5).endswith("R4=1 G4=2 B4=3")


def test_headers(page):
    simulate(
        page.folder / "unit.sr", Simulation(chip="TM1814", frames=4, faults=["bad-header@3"], probes=DIN_ONLY)
    )
    page.check([page.folder / "unit.sr"], chip="TM1814")
    good, bad = page.texts(".headers tr")[1:]
    assert good == "1 to 2, 4 17171717e8e8e8e8 current W=18 R=18 G=18 B=18 mA"
    assert re.match(r"3 17171717\w{8} invalid: check word", bad)


def test_a_pause_is_shown_where_it_lies(page):
    page.simulated(faults=["stall:3.8=12us@2"], probes=DIN_ONLY)
    assert page.texts("h1") == ["Pass"]
    assert page.find(".finding.note h3").text.startswith("pause on DIN")
    (width,) = page.texts(".finding text.flagged")
    assert int(width.removesuffix(" ns").replace(",", "")) == pytest.approx(12_000, abs=1300)
