"""The HTML report, as Chromium shows it."""

import os
import re
import sys

import numpy as np
import pytest
from browser import run_check
from selenium.webdriver.support.select import Select

from fw_decoder import __version__
from fw_decoder.simulator import Simulation, simulate
from support import GALLERY

RED, GREEN, BLUE, BLACK, WHITE = [255, 0, 0], [0, 255, 0], [0, 0, 255], [0, 0, 0], [255, 255, 255]
DIN_ONLY = ["din1=DIN"]


@pytest.fixture(scope="module")
def lot(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lot")
    for name, simulation in {
        "a-good": {},
        "b-coarse": {"samplerate_hz": 4_000_000},
        "d-long": {"t0h_ns": 458},
        "e-glitch": {"faults": ["glitch:din1:2.5@2"]},
        "f-long": {"t0h_ns": 458},
        "g-good": {},
    }.items():
        simulate(folder / f"{name}.sr", Simulation(probes=DIN_ONLY, **simulation))
    (folder / "c-broken.sr").write_bytes((folder / "a-good.sr").read_bytes()[:200])
    assert run_check(folder, "--at", 1, "--jobs", 2, "--html", folder / "lot.html").returncode == 2
    return folder / "lot.html"


def test_the_table_is_plain_html_with_failures_first(lot):
    text = lot.read_text("ascii")
    assert text.startswith("<!doctype html>")
    assert re.findall(r'data-verdict="(\w+)" data-file="[^"]*(\w-\w+)\.sr"', text) == [
        ("fail", "d-long"),
        ("fail", "e-glitch"),
        ("fail", "f-long"),
        ("unreadable", "c-broken"),
        ("inconclusive", "b-coarse"),
        ("pass", "a-good"),
        ("pass", "g-good"),
    ]
    assert re.findall(r'\b(?:src|href)="([^"]*)"|url\(|@import', text) == ["data:,"]


def test_summary(page, lot):
    page.load(lot)
    assert page.texts("h1") == ["Yield 28.5 %"]
    checked = f"7 units checked as FW1935 (assumed; choose with --chip) by fw-decoder {__version__} on 20"
    assert page.find("#checked").text.startswith(checked)
    assert page.texts("#counts span") == ["3 fail", "1 unreadable", "1 inconclusive", "2 pass"]
    assert page.texts("#ranks tr") == ["t0h-long violation 2", "glitch error 1", "low-sample-rate note 1"]


def test_options_limits_and_ignored_findings(page):
    options = {"at": 1, "ignore": ["t0h-long"], "limits": {"t1h_max": 900}}
    page.simulated(options, t0h_ns=458, probes=DIN_ONLY)
    page.find("summary").click()
    assert page.texts("h1") == ["Pass"]
    assert page.texts("#options tr")[1:] == ["at 1", "fail_on violation", "ignore t0h-long"]
    assert page.texts("#limits tr")[3:6] == [
        "t1h_min 650 ns datasheet shortest high of a 1 (T1H)",
        "t1h_max 900 ns overridden longest high of a 1",
        "threshold 530 ns * assumed a high this long reads as 1",
    ]
    assert page.texts(".remark") == ["driver-timing: t0h-long (ignored)"]


def test_the_spread_puts_each_unit_against_the_window(page, lot):
    page.load(lot)
    tops_and_bottoms = "[node.getBBox().y, node.getBBox().y + node.getBBox().height]"
    ((top, bottom),) = page.each("#spread-t0h .window", tops_and_bottoms)
    ((highest, _),) = page.each("#spread-t0h .mean.fail", tops_and_bottoms)
    (passing,) = page.each("#spread-t0h .mean.pass", tops_and_bottoms)
    assert 310 + 100 * (bottom - highest) / (bottom - top) == pytest.approx(458, abs=1)
    assert top < passing[0] <= passing[1] < bottom
    assert "650 to 1000 ns" in page.find("#spread-t1h figcaption").text
    page.find("#spread-t1h svg").click()
    assert page.each(".open", "node.id") == ["unit-4"]


def test_filters(page, lot):
    page.load(lot)
    page.open("d-long.sr")
    Select(page.find("#verdict")).select_by_visible_text("pass")
    assert page.shown_units() == ["a-good.sr", "g-good.sr"]
    assert not page.find(".panel").is_displayed()
    page.find("#ranks button").click()
    assert page.shown_units() == ["d-long.sr", "f-long.sr"]
    page.find("#name").send_keys("F-LONG.")
    assert page.shown_units() == ["f-long.sr"]
    assert page.find("#showing").text.startswith("1 of 7 strips")


def test_a_cause_holds_its_findings_and_filters_the_units(page, lot):
    page.load(lot)
    assert page.texts("#causes tr") == ["driver-timing violation 2"]
    page.find("#causes button").click()
    assert page.shown_units() == ["d-long.sr", "f-long.sr"]
    page.open("d-long.sr")
    cause, finding = page.texts(".cause.violation h3")
    assert cause == "Cause: driver-timing on DIN" and finding.startswith("t0h-long on DIN")


def test_a_unit_is_drawn_only_while_it_is_open(page, lot):
    page.load(lot)
    assert page.texts("canvas, .panel") == []
    page.open("a-good.sr")
    assert len(page.texts("canvas")) == 3
    page.open("a-good.sr")
    assert page.texts("canvas, .panel") == []
    page.load(lot, "#unit-3")
    assert page.find(".open").get_attribute("data-verdict") == "unreadable"
    assert "truncated" in page.find(".panel").text


def test_a_timing_finding_in_words_waveform_histogram_and_checks(page, lot):
    page.load(lot)
    page.open("d-long.sr")
    assert re.search("458 ns.*; FW1935 allows 310 to 410 ns", page.find(".finding p").text)
    assert page.texts(".finding text.flagged") == ["458 ns"]
    (flagged,) = page.texts(".bar.flagged")
    assert re.fullmatch(r"458 ns: \d+, t0h-long", flagged)
    assert page.texts(".histograms .limit") == ["310\u2013410", "650\u20131000"]
    zero_window, _ = page.each(".histograms .window", "[node.getBBox().x, node.getBBox().width]")
    (middle,) = page.each(".bar.flagged", "node.getBBox().x + node.getBBox().width / 2")
    assert 310 + 100 * (middle - zero_window[0]) / zero_window[1] == pytest.approx(458, abs=1)
    assert "Single times, at a resolution of 41.7 ns" in page.texts("h3")
    (broken,) = page.texts(".checks .broken")
    assert re.fullmatch(r"T0H 458 ns \(.*\) 310 to 410 ns broken", broken)


@pytest.mark.parametrize("invert", [False, True])
def test_the_waveform_shows_the_levels_that_the_chip_sees(page, invert):
    highs = [360] * 10 + [1100] + [360] * 13
    edges = [
        time for bit, high in enumerate(highs) for time in (300_000 + 1500 * bit, 300_000 + 1500 * bit + high)
    ]
    changes = [f"#{time} {(index % 2) ^ invert}!" for index, time in enumerate([0, *edges])]
    header = "$timescale 1 ns $end $var wire 1 ! DIN $end $enddefinitions $end"
    (page.folder / "unit.vcd").write_text("\n".join([header, *changes, "#700000\n"]))
    page.check([page.folder / "unit.vcd"], invert=invert)
    assert page.texts(".finding text.width") == ["360 ns"] * 3 + ["1,100 ns"] + ["360 ns"] * 3
    assert page.texts(".strip .remarks") == ["t1h-long"]


def test_colours_refresh_rate_and_current(page):
    timing = {"period_ns": 1250, "reset_ns": 910_000}
    page.simulated(
        length=3, colours=["ff0000,00ff00,0000ff", "ffffff,000000,ff8000"], probes=DIN_ONLY, **timing
    )
    assert page.pixels(9) == [[RED, GREEN, BLUE], [WHITE, BLACK, [255, 128, 0]]]
    assert page.point_at(2, 0.9) == "Frame 2, chip 3: R=255 G=128 B=0"
    facts = page.facts()
    assert facts["Peak LED current"] == "68 mA"  # 4.5 channels of 15 mA
    assert facts["Refresh rate"] in ("1 kHz", "1.001 kHz")


def test_wire_order_does_not_change_the_colours(page):
    page.simulated(chip="WS2812B", length=2, colours=["ff0000,00ff00"], probes=DIN_ONLY)
    assert page.pixels(9) == [[RED, GREEN]]
    assert page.facts()["Peak LED current"] == "unknown"


def test_white_has_a_stripe_of_its_own(page):
    page.simulated(chip="FW1834", length=2, colours=["ff000000,000000ff"], probes=DIN_ONLY)
    assert (page.pixels(5), page.pixels(15)) == ([[RED, BLACK]], [[BLACK, WHITE]])
    assert page.facts()["Peak LED current"] == "30 mA"


def test_two_groups_lie_one_above_the_other(page):
    page.simulated(chip="FW1906", length=2, colours=["ff000000ff00,0000ff000000"], probes=DIN_ONLY)
    assert (page.pixels(5), page.pixels(18)) == ([[RED, BLUE]], [[GREEN, BLACK]])
    assert "from the top: RGB1, RGB2" in page.find("[data-draw=strip] figcaption").text


def test_digits_and_matrix(page):
    page.simulated(chip="FW3124", length=1, text=["12.59"], probes=DIN_ONLY)

    def lit(y, xs):
        (line,) = page.pixels(y)
        return [line[x][0] == 255 for x in xs]

    digits, dots = [8 + 24 * grid for grid in range(4)], range(112, 160, 6)
    assert lit(7, [x + 8 for x in digits]) == [False, True, True, True]  # segment a
    assert lit(28, [x + 1 for x in digits]) == [False, True, False, False]  # segment e
    assert lit(35, [x + 19 for x in digits]) == [False, True, False, False]  # the point
    grids = [sum(on << bit for bit, on in enumerate(lit(12 + 6 * grid, dots))) for grid in range(4)]
    assert grids == [0x06, 0xDB, 0x6D, 0x6F]
    assert page.point_at(1, 0.5) == 'Frame 1, chip 1: GR0=0x06 GR1=0xdb GR2=0x6d GR3=0x6f "12.59"'
    assert page.facts()["Peak LED current"] == "144 mA"  # 6 segments of 24 mA


def test_cut_frames_are_marked(page):
    page.simulated(pattern="on", cut_start=0.3, cut_end=0.4, probes=DIN_ONLY)
    assert page.texts(".strip .remarks") == ["cut at the start, chip numbers unknown", "", "cut at the end"]
    hatched = page.each(".cells", "getComputedStyle(node, '::after').backgroundImage !== 'none'")
    assert hatched == [True, False, False]
    assert page.point_at(1, 0.1).startswith("Frame 1, chip ?:")
    assert page.facts()["Peak LED current"] == "360 mA"


def test_the_current_of_a_cut_frame_is_a_lower_bound(page):
    page.simulated(pattern="on", frames=1, cut_end=0.4, probes=DIN_ONLY)
    assert page.facts()["Peak LED current"] == "at least 180 mA"


def test_an_unaligned_frame_shows_no_value(page):
    page.simulated(frames=1, cut_start=0.31, cut_end=0.2, probes=DIN_ONLY)
    assert page.pixels(9) == []
    assert page.point_at(1, 0.5) == "Frame 1, chip ?: values unknown"
    assert page.find(".callout.inconclusive").text.startswith("No packet of known alignment")
    assert page.facts()["Peak LED current"] == "unknown"


@pytest.mark.parametrize(
    ("capture", "at", "doubt"),
    [("swapped.sr", 7, "corrupted by a wiring fault"), ("low-sample-rate.sr", 1, "sampled too coarsely")],
)
def test_doubtful_frames_are_hatched(page, capture, at, doubt):
    page.check([GALLERY / capture], at=at)
    assert len(page.texts(".cells.doubted")) == 3
    assert page.point_at(2, 0.1).endswith(f"({doubt})")


def test_a_long_capture_says_what_is_left_out(page):
    page.simulated(length=301, frames=49, pattern="off", probes=DIN_ONLY)
    assert page.each("canvas", "node.width") == [300] * 48
    assert page.texts("figcaption b") == [
        "48 of 49 frames are shown, from the whole capture.",
        "Only the first 300 of 301 chips are shown.",
    ]


def test_the_picture_covers_the_capture_and_keeps_its_faulty_frames(page):
    page.simulated(length=2, frames=500, faults=["glitch:din1:1.3@333-334"], probes=DIN_ONLY)
    numbers = [int(text.split()[1]) for text in page.texts(".strip > span:not(.remarks)")[1:]]
    assert (numbers[0], numbers[-1]) == (1, 500) and max(np.diff(numbers)) <= 21
    remarks = zip(numbers, page.texts(".strip .remarks"), strict=True)
    assert {number: text for number, text in remarks if text} == {333: "glitch", 334: "glitch"}


def test_a_dim_picture_is_brightened_and_a_short_frame_leaves_the_rest_lit(page):
    colours = ["100000,000400", "000010,101010"]
    page.simulated(length=2, colours=colours, faults=["stop:1.24@2"], probes=DIN_ONLY)
    assert page.pixels(9) == [[RED, [0, 136, 0]], [BLUE, [0, 136, 0]]]
    assert page.point_at(2, 0.9) == "Frame 2, chip 2: R=0 G=4 B=0 (kept from an earlier frame)"


@pytest.mark.parametrize(
    ("capture", "broken"),
    [
        ("dead-chip.sr", ["DIN dead"]),
        ("tied.sr", ["FDIN tied to DIN"]),
        ("dead-chip-probed.sr", ["DO silent"]),
    ],
)
def test_the_broken_wire_is_marked(page, capture, broken):
    page.check([GALLERY / capture], at=7)
    assert page.texts(".wiring .box") == ["chip 6", "chip 7"]
    assert page.texts(".wiring .broken") == broken
    assert page.texts(".ruler span") == ["7", "8"]


def test_hints(page):
    page.check([GALLERY / "fw3124.sr"])
    assert "--chip FW3124" in page.find(".hint").text


def test_each_strip_of_a_unit_has_a_row(page):
    page.simulated(probes=["din1=A", "din5=B"], faults=["glitch:din5:6.5@2"])
    assert [os.path.basename(name) for name in page.texts("#lot button")] == ["unit.sr [B]", "unit.sr [A]"]
    assert page.each("tr[id]", "node.dataset.verdict") == ["fail", "pass"]


def test_every_capture_of_the_gallery_opens(page):
    captures = sorted(GALLERY.glob("*.sr"))
    page.check(captures)
    page.each("#lot button", "node.click()")
    assert len(page.texts(".panel")) == len(captures)
    assert page.texts("figure script") == []
    assert not re.search("NaN|undefined|None|Infinity", "".join(page.each(".panel", "node.innerHTML")))


def test_standard_input_has_all_but_waveforms(page):
    samples = bytes(8000) + (bytes([1] * 11) + bytes(19)) * 24 + bytes(8000)
    run = run_check("-", "--samplerate", "24M", "--din", "0", "--html", "-", stdin=samples)
    assert run.returncode == 1
    (page.folder / "report.html").write_bytes(run.stdout)
    page.load(page.folder / "report.html")
    assert page.texts(".finding p")[1].startswith("No waveform")
    assert page.pixels(9) == [[BLACK]]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such file names")
def test_names_stay_text(page):
    names = {
        "<script>alert(1)<.sr": "<script>alert(1)<.sr",
        "\"><img src=x> '&amp;{{7}}.sr": "\"><img src=x> '&amp;{{7}}.sr",
        "\x1b[31m\n\u202e.sr": r"\x1b[31m\n\u202e.sr",
        os.fsdecode(b"\xff.sr"): r"\udcff.sr",
        "\u706f\u5e26.sr": "\u706f\u5e26.sr",
    }
    channel = "</script></template><img><!--"
    for name in names:
        simulate(page.folder / name, Simulation(t0h_ns=458, probes=[f"din1={channel}"]))
    (page.folder / "<img>.sr").write_bytes(b"PK")
    page.check([*(page.folder / name for name in names), page.folder / "<img>.sr"], din=channel)
    page.each("#lot button", "node.click()")
    shown = [f"{page.folder}/{name}" for name in [*names.values(), "<img>.sr"]]
    assert page.each("tr[id]", "node.dataset.file") == page.texts("#lot button") == shown
    assert page.texts(".finding g title") == [channel] * len(names)
    assert page.texts(".wire span:first-child") == [f"DIN ({channel})"] * len(names)
    assert page.find(".callout.unreadable").text.startswith(shown[-1])
    assert page.texts("img") == []
    assert page.each("script", "node.type") == ["application/json", ""]
