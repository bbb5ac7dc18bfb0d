"""A verdict follows from checks, and a PASS says what it has not decided."""

import json
import math

import pytest

import waves
from front_ends import both, cli, codes, engine, engine_all, finding, told
from support import GALLERY, shared
from waves import US

DATA = bytes(range(1, 19))


def strip(rate=100e6, datas=(DATA, DATA), end=None, **timing):
    return waves.sample(int(rate), end=end, DIN=waves.joined(waves.frames(datas, **timing)))


def outcomes(result, line=None):
    return {check.name: check.outcome for check in result.checks if line in (None, check.line)}


def check(result, name):
    (found,) = [check for check in result.checks if check.name == name]
    return found


def test_a_good_unit_meets_every_check_and_has_none_that_does_not_apply():
    result = engine(strip(), strict=True)
    names = "t0h_min t0h_max t1h_min t1h_max period_min period_max reset_min values"
    assert (result.verdict, outcomes(result)) == ("pass", dict.fromkeys(names.split(), "met"))
    assert (result.levels, check(result, "values").limit) == ({}, None)
    t0h = check(result, "t0h_min")
    assert (t0h.limit, t0h.measured, t0h.range, t0h.unit, t0h.line) == (310, 360, [350, 370], "ns", "DIN")


@pytest.mark.parametrize(
    ("sampled", "undecided"),
    [
        (strip(t0h=310), {"t0h_min"}),
        (strip(t1h=1000), {"t1h_max"}),
        (strip(period=1240), {"period_min"}),
        (strip(reset=199 * US), {"reset_min"}),
        (strip(datas=[bytes(9)] * 2), {"t1h_min", "t1h_max"}),
        (strip(datas=[DATA], end=600 * US), {"reset_min"}),
    ],
)
def test_an_undecided_limit_passes_unless_strict(sampled, undecided):
    result, strict = engine(sampled), engine(sampled, strict=True)
    assert {name for name, outcome in outcomes(result).items() if outcome != "met"} == undecided
    assert (result.verdict, strict.verdict, strict.checks) == ("pass", "inconclusive", result.checks)
    assert strict.reasons and not result.reasons


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize(
    ("timing", "name", "code"),
    [
        ({"t0h": 280}, "t0h_min", "t0h-short"),
        ({"t0h": 440}, "t0h_max", "t0h-long"),
        ({"t0h": 500}, "t0h_max", "bit-ambiguous t0h-long"),
        ({"t1h": 550}, "t1h_min", "bit-ambiguous t1h-short"),
        ({"t1h": 1030}, "t1h_max", "t1h-long"),
        ({"period": 1200}, "period_min", "period-short"),
        ({"reset": 100 * US}, "reset_min", "reset-short"),
        ({"datas": [DATA + b"x"] * 2}, "values", "partial-packet"),
    ],
)
def test_a_broken_check_fails_as_the_policy_allows(timing, name, code, strict):
    result = engine(strip(**timing), strict=strict)
    assert (result.verdict, codes(result)) == ("fail", set(code.split()))
    assert [name for name, outcome in outcomes(result).items() if outcome != "met"][0] == name
    if " " in code:
        assert engine(strip(**timing), strict=strict, ignore="bit-ambiguous").verdict == "fail"
    excused = engine(strip(**timing), strict=strict, ignore=code.split())
    assert (excused.verdict, outcomes(excused)[name]) == ("pass", "broken")


def test_one_pulse_breaks_a_limit_that_the_mean_keeps(tmp_path):
    pulses = waves.joined(waves.frames([DATA, DATA]))
    pulses[0][1] += 90
    result = engine(sampled := waves.sample(10**8, DIN=pulses))
    assert outcomes(result)["t0h_max"] == "broken" and "450 ns" in check(result, "t0h_max").message
    assert "some outside" in cli("check", sampled.save(tmp_path / "one.sr")).stdout


def test_a_constant_fault_is_told_by_its_mean():
    result = both(strip(24e6, [DATA * 16] * 12, t0h=417, period=1250.125))
    assert "All 0 bits are high for about 417 ns" in told(result, "t0h-long")
    low, high = check(result, "t0h_max").range
    assert 410 < low <= 417 <= high and result.timing["t0h"].mean_range_ns == [low, high]


def test_a_mean_period_is_judged_though_no_single_period_proves_it():
    assert codes(both(strip(8e6, period=1220))) == {"period-short"}
    assert both(strip(8e6, period=1240)).verdict == "pass"


def test_a_pause_that_seems_meant_as_a_reset_leaves_the_reset_undecided():
    sampled = strip(datas=[DATA] * 4, reset=8 * US)
    assert (engine(sampled).verdict, outcomes(engine(sampled))["reset_min"]) == ("pass", "undecided")
    assert engine(sampled, strict=True).verdict == "inconclusive"
    assert (engine(sampled, chips=24, strict=True).verdict, engine(sampled, chips=6).verdict) == (
        "pass",
        "fail",
    )


@pytest.mark.parametrize(("t0h", "status"), [(310, 0), (410, 0), (411, 1)])
def test_a_simulators_exact_width_meets_a_limit_that_it_equals(t0h, status, tmp_path):
    pulses = waves.joined(waves.frames([DATA, DATA], t0h=t0h))
    changes = "".join(f"#{rise}\n1!\n#{fall}\n0!\n" for rise, fall in pulses)
    head = "$version Icarus Verilog $end $timescale 1ns $end $scope module tb $end $var reg 1 ! din $end"
    (tmp_path / "tb.vcd").write_text(
        f"{head} $upscope $end $enddefinitions $end\n#0\n0!\n{changes}#2000000\n"
    )
    assert cli("check", tmp_path / "tb.vcd", "--strict").returncode == status


def test_where_0_cannot_be_told_from_1_nothing_is_decided():
    result = engine(strip(3e6, period=1251))
    assert (result.verdict, set(outcomes(result).values())) == ("inconclusive", {"undecided"})


def test_a_mean_outside_a_limit_at_an_inferred_rate_asks_for_the_rate(tmp_path):
    pulses = waves.joined(
        waves.frames([DATA, DATA], t0h=500 / 3, t1h=2000 / 3, period=4000 / 3, reset=400 * US)
    )
    edges = [round(time * 0.024) / 24e6 for pulse in pulses for time in pulse]
    rows = ["Time [s],DIN", "0,0", *(f"{time:.9f},{1 - at % 2}" for at, time in enumerate(edges)), "0.002,0"]
    (path := tmp_path / "spi.csv").write_text("\n".join(rows) + "\n")
    done = cli("check", path)
    assert done.returncode == 3 and "--samplerate" in done.stdout
    done = cli("check", path, "--samplerate=24M")
    assert done.returncode == 1 and "t0h-short" in done.stdout


def probed(datas=(DATA, DATA), span=1, **window):
    upstream = waves.frames([b"Dx!" + data for data in datas])
    din = waves.forwarded(upstream)
    lines = {"DIN": din, "DO": waves.forwarded(din, span), "FDIN": upstream}
    return waves.sample(10**8, **window, **{name: waves.joined(frames) for name, frames in lines.items()})


def test_each_line_has_its_own_checks():
    result = engine(probed(), span=1, chips=6, strict=True)
    assert result.verdict == "pass"
    assert set(outcomes(result, "DO")) == {"t0h_min", "t0h_max", "t1h_min", "t1h_max", "do", "span"}
    assert outcomes(result, "FDIN")["backup"] == outcomes(result, "DIN")["chips"] == "met"


def test_a_backup_that_no_whole_frame_shows_does_not_pass():
    result = engine(probed(start=400 * US, end=1050 * US))
    assert (result.verdict, outcomes(result)["backup"]) == ("inconclusive", "undecided")


def test_a_frame_whose_ends_imply_different_alignments_does_not_pass_beside_a_cut_one():
    bits = [*waves.bits_of(DATA), 1]
    din = waves.frames([bits, DATA], start=10 * US)
    result = engine(waves.sample(10**8, end=din[1][100][0], DIN=waves.joined(din)))
    assert (result.verdict, result.frames[0].aligned) == ("inconclusive", False)
    assert "different alignments" in result.reasons[0]


def test_a_do_with_nothing_to_forward_is_undecided():
    sampled = probed([DATA[:3]] * 2)
    assert (engine(sampled).verdict, outcomes(engine(sampled))["do"]) == ("pass", "undecided")
    assert engine(sampled, strict=True).verdict == engine(sampled, span=1).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("options", "unchecked"),
    [
        ({"din": "DIN"}, {("do", "DO"), ("backup", "FDIN")}),
        ({"do": "DO"}, {("backup", "FDIN")}),
        ({"chip": "FW1906"}, {("backup", "FDIN")}),
    ],
)
def test_a_named_line_that_is_left_unchecked_is_said_to_be(options, unchecked):
    sampled = probed(span=2 if "chip" in options else 1)
    result = engine(sampled, **options)
    assert {(check.name, check.line) for check in result.checks if check.outcome != "met"} == unchecked
    assert (result.verdict, engine(sampled, strict=True, **options).verdict) == ("pass", "inconclusive")


def test_a_dead_do_beside_an_unnamed_strip_is_unchecked_and_not_just_idle():
    (result,) = engine_all(waves.sample(10**8, D0=waves.joined(waves.frames([DATA, DATA])), DO=[]))
    assert outcomes(result, "DO") == {"do": "undecided"}


@pytest.mark.parametrize("at", [1, 2, 3])
def test_a_users_limit_holds_on_both_inputs_whoever_drives_them(at):
    upstream = waves.frames([DATA[:16]] * 2, "FW1834", t1h=755)
    lines = {"DIN": waves.joined(waves.forwarded(upstream, 1, "FW1834")), "FDIN": waves.joined(upstream)}
    result = both(waves.sample(10**9, **lines), chip="FW1834", at=at, limits={"t1h_max": 740})
    assert [(found.code, found.line) for found in result.findings] == [
        ("t1h-long", "DIN"),
        ("t1h-long", "FDIN"),
    ]
    assert "your limit" in result.findings[0].message and "FW1834" not in result.findings[0].message


@pytest.mark.parametrize(("limit", "code"), [("reset_max", "reset-long"), ("standby", "standby")])
def test_a_long_low_fails_a_users_own_limit_only(limit, code):
    sampled = strip(24e6, reset=30_000 * US)
    result = both(sampled, limits={limit: 20_000_000})
    assert (result.verdict, outcomes(result)[limit], finding(result, code).severity) == (
        "fail",
        "broken",
        "violation",
    )
    assert "datasheet" not in told(result, code)
    assert engine(sampled, chip="FW1935B").verdict == "pass"
    assert engine(strip(reset=30_000 * US), chip="FW1935B", strict=True).verdict == "inconclusive"


def test_the_text_has_the_table_and_the_verdict_says_what_is_undecided(tmp_path):
    done = cli("check", strip(t0h=310).save(tmp_path / "edge.sr"))
    rows = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert "T0H 310 ns (300 to 320) 310 to 410 ns undecided" in rows and "margin" not in done.stdout
    assert f"PASS {tmp_path}/edge.sr (undecided: T0H)" in rows
    assert cli("check", tmp_path / "edge.sr", "--strict").returncode == 3


def test_in_the_gallery_a_unit_fails_exactly_when_a_check_is_broken():
    results = json.loads(cli("check", GALLERY, "--json=-").stdout)["results"]
    for result in results:
        names = [(check["name"], check["line"]) for check in result["checks"]]
        assert len(set(names)) == len(names)
        broken = any(check["outcome"] == "broken" for check in result["checks"])
        assert broken == (result["verdict"] == "fail"), result["file"]
    assert {result["verdict"] for result in results} == {"pass", "fail", "inconclusive"}


def test_an_empty_station_file_gives_a_warning(tmp_path):
    (tmp_path / "station.toml").write_text("# nothing\n[limits]\n")
    done = cli("check", GALLERY / "fw1935.sr", "--config", tmp_path / "station.toml")
    assert done.returncode == 0 and "warning" in done.stderr and "station.toml" in done.stderr


def test_two_captures_of_one_real_controller_agree_and_fail_as_fw1906():
    paths = [shared(f"captures/ws2812b_neopixel24_{rate}mhz.sr") for rate in (24, 6)]
    fast, slow = json.loads(cli("check", *paths, "--chip=FW1906", "--json=-").stdout)["results"]
    for result in (fast, slow):
        assert {found["code"] for found in result["findings"] if found["fails"]} == {"t0h-short", "t1h-long"}
    for name, width in (("t0h", 315), ("t1h", 815)):
        ranges = [result["timing"][name]["mean_range_ns"] for result in (fast, slow)]
        assert max(low for low, _ in ranges) <= min(high for _, high in ranges)
        assert math.isclose(fast["timing"][name]["mean_ns"], width, abs_tol=1)
