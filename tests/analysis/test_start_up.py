"""--start-up, --from and --to, and fixtures with several strips."""

import csv
import random

import pytest

import fw_decoder
import waves
from front_ends import cli, codes, engine, engine_all, finding
from support import SEEDS
from waves import US

RED, GREEN, BLUE, DARK = (colour * 4 for colour in (b"\xff\0\0", b"\0\xff\0", b"\0\0\xff", bytes(3)))
CYCLE = [RED, GREEN, BLUE]
BOOT = [[-1, 500 * US], [900 * US, 900 * US + 700]]


def unit(datas, before=BOOT, after=(), span=3, start=1500 * US, do_from=0):
    din = waves.frames(datas, start=start)
    do = waves.forwarded(din[do_from:], span)
    return waves.sample(DIN=[*before, *waves.joined(din), *after], DO=waves.joined(do))


@pytest.fixture
def asked(tmp_path):
    return {"expect": unit(CYCLE, before=()).save(tmp_path / "good.sr"), "chips": 4, "span": 3}


def test_start_up_is_a_note_that_says_how_long_it_took(asked):
    sampled = unit([DARK, *CYCLE])
    assert codes(engine(sampled, **asked)) >= {"stuck-high", "partial-packet", "wrong-value"}
    result = engine(sampled, start_up=True, **asked)
    assert (result.verdict, codes(result)) == ("pass", {"start-up"})
    note = finding(result, "start-up")
    assert "took 2.02 ms" in note.message and "partial-packet, stuck-high" in note.message
    assert (note.examples[0].time_s, note.examples[0].end_s) == (0, result.frames[0].start_s)
    plain = engine(sampled).frames[2:]
    assert [(f.number, f.start_s, f.data) for f in result.frames] == [
        (f.number, f.start_s, f.data) for f in plain
    ]


def test_a_clean_start_gains_no_note(asked):
    sampled = unit(CYCLE, before=())
    assert engine(sampled, start_up=True, **asked).to_json() == engine(sampled, **asked).to_json()


@pytest.mark.parametrize(
    ("sampled", "code"),
    [
        (unit([DARK] * 5), "wrong-value"),
        (unit([DARK, *CYCLE, DARK]), "wrong-value"),
        (unit([DARK, *CYCLE], span=2), "do-offset"),
        (unit([DARK, *CYCLE], do_from=4), "do-silent"),
        (unit([DARK, *CYCLE], after=[[3700 * US, 10**9]]), "stuck-high"),
        (unit([DARK, *[RED] * 6]), "wrong-value"),
    ],
)
def test_start_up_excuses_nothing_later_and_no_unit_that_never_starts(sampled, code, asked):
    if code == "stuck-high":
        sampled.length = 24 * 5000
        sampled.channels["DIN"] = 1, sampled.channels["DIN"][1][:-1]
    result = engine(sampled, start_up=True, **asked)
    assert result.verdict == "fail" and code in codes(result)


def test_power_up_noise_is_not_blamed_for_a_units_real_fault(asked):
    assert codes(engine(unit([DARK, *CYCLE], span=2), start_up=True, **asked)) == {"do-offset", "start-up"}
    assert codes(engine(unit([DARK] * 4), start_up=True, **asked)) == {"wrong-value", "start-up"}
    wrong = unit([DARK, b"abc" * 4, b"abd" * 4, b"abe" * 4])
    assert codes(engine(wrong, start_up=True, **asked)) == {"wrong-value", "start-up"}
    assert engine(wrong, start_up=True, ignore="wrong-value", **asked).verdict == "inconclusive"


def test_the_whole_pattern_must_follow_start_up(asked):
    assert engine(unit([GREEN[:9], BLUE, RED]), start_up=True, **asked).verdict == "inconclusive"


def test_chips_that_get_their_power_late_are_part_of_start_up(asked):
    result = engine(unit(CYCLE * 2, do_from=2), start_up=True, **asked)
    assert (result.verdict, result.frames[0].number) == ("pass", 4)


def test_a_do_that_works_only_at_the_end_is_no_start_up():
    assert engine(unit([RED] * 9, do_from=8), start_up=True, span=3).verdict == "inconclusive"


def test_start_up_applies_to_a_known_good_capture(tmp_path):
    good = unit([DARK, *CYCLE]).save(tmp_path / "good.sr")
    with pytest.raises(fw_decoder.UsageError, match="partial-packet"):
        engine(unit(CYCLE), expect=good)
    assert engine(unit(CYCLE * 2), expect=good, start_up=True).verdict == "pass"
    assert engine(unit([*CYCLE, DARK, *CYCLE]), expect=good, start_up=True).verdict == "fail"
    blinking = unit([DARK, RED, DARK, RED]).save(tmp_path / "blinking.sr")
    assert engine(unit([RED, DARK, RED]), expect=blinking, start_up=True).verdict == "pass"
    assert engine(unit([RED] * 5), expect=blinking, start_up=True).verdict == "fail"


def test_any_noise_at_power_up_is_excused_whatever_the_blocks(asked):
    for seed in range(SEEDS):
        rng = random.Random(seed)
        edges = sorted(rng.uniform(-100 * US, 1200 * US) for _ in range(2 * rng.randint(0, 4)))
        strays = [[at, at + rng.choice([40, 360, 720])] for at in edges[:: rng.randint(1, 3)]]
        noise = rng.choice([strays, list(zip(edges[::2], edges[1::2], strict=True))])
        sampled = unit([*rng.choice([[], [DARK], [DARK[:3], b"x" * 7]]), *CYCLE], before=noise)
        cuts = [rng.randrange(sampled.length) for _ in range(6)]
        result = engine(sampled, cuts, start_up=True, **asked)
        assert (result.verdict, [frame.data for frame in result.frames]) == ("pass", CYCLE), seed


def test_start_up_through_a_pipe(asked):
    flags = ["--start-up", "--samplerate=24M", "--din=0", "--chips=4"]
    assert cli("check", "-", *flags, stdin=unit([DARK, *CYCLE]).samples().tobytes()).returncode == 0


def test_from_and_to_keep_the_times_of_the_file(asked):
    sampled = unit([DARK, *CYCLE, RED[:4]])
    result = engine(sampled, [40_000, 50_000], from_s=0.0018, to_s=0.0034, **asked)
    assert (result.verdict, result.duration_s) == ("pass", 0.0016)
    plain = engine(sampled)
    assert [(f.start_s, f.times_s.tolist()) for f in result.frames] == [
        (f.start_s, f.times_s.tolist()) for f in plain.frames[2:5]
    ]
    late = finding(engine(sampled, from_s=0.0018), "partial-packet").examples[0]
    assert late.time_s == finding(plain, "partial-packet").examples[-1].time_s


def test_from_applies_to_a_known_good_capture_that_needs_it(tmp_path):
    sampled = unit([DARK, *CYCLE])
    assert engine(sampled, expect=sampled.save(tmp_path / "good.sr"), from_s=0.0018).verdict == "pass"


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--from=1s"], "unit.sr: the capture ends at"),
        (["--from=2ms", "--to=1ms"], "before --to"),
        (["--from=2"], "needs a unit"),
    ],
)
def test_a_stretch_that_cannot_be_judged_is_refused(flags, words, tmp_path):
    done = cli("check", unit(CYCLE).save(tmp_path / "unit.sr"), *flags)
    assert done.returncode == 2 and words in done.stderr


def test_each_strip_of_a_fixture_has_its_own_do_span_and_start_up():
    early, late = waves.frames([DARK[:3], *CYCLE]), waves.frames(CYCLE, start=2000 * US)
    lines = {"A": early, "B": late, "A_END": waves.forwarded(early, 3), "B_END": waves.forwarded(late, 2)}
    sampled = waves.sample(**{name: waves.joined(frames) for name, frames in lines.items()})
    options = {"din": ["A", "B"], "do": ["A_END", "B_END"], "chips": 4, "start_up": True}
    results = engine_all(sampled, span=[3, 3], **options)
    assert [(r.lines.do, r.verdict, codes(r)) for r in results] == [
        (["A_END"], "pass", {"start-up"}),
        (["B_END"], "fail", {"do-offset"}),
    ]
    with pytest.raises(fw_decoder.UsageError, match="one --do for each --din"):
        engine_all(sampled, din=["A", "B"], do="A_END")


def test_a_boot_picture_in_the_known_good_capture_is_no_part_of_the_cycle(tmp_path):
    boot = b"\5\5\5" * 4
    good = unit([boot, *CYCLE * 2], before=()).save(tmp_path / "good.sr")
    assert engine(unit([boot, *CYCLE * 4]), expect=good, start_up=True).verdict == "pass"
    assert engine(unit([boot, *CYCLE[:2] * 4]), expect=good, start_up=True).verdict == "fail"


@pytest.mark.parametrize("pattern", [[*CYCLE, BLUE, BLUE], [RED, GREEN, BLUE, DARK, BLUE, DARK]])
def test_a_pattern_that_ends_in_a_still_or_blinking_picture_keeps_its_start(tmp_path, pattern):
    good = unit(pattern, before=()).save(tmp_path / "good.sr")
    assert engine(unit(pattern), expect=good, start_up=True).verdict == "pass"
    assert engine(unit(pattern[2:]), expect=good, start_up=True).verdict != "pass"


def test_a_known_good_capture_with_a_silent_do_leaves_the_span_undecided(tmp_path):
    good = unit(CYCLE, before=(), do_from=3).save(tmp_path / "good.sr")
    result = engine(unit(CYCLE, before=(), span=2), expect=good)
    assert [check.outcome for check in result.checks if check.name == "span"] == ["undecided"]
    stated = engine(unit(CYCLE, before=(), span=2), expect=good, span=2)
    assert [check.outcome for check in stated.checks if check.name == "span"] == ["met"]


def test_the_table_of_measurements_has_no_span_that_was_only_stated(tmp_path):
    unit(CYCLE, before=(), do_from=3).save(tmp_path / "silent.sr")
    unit(CYCLE, before=()).save(tmp_path / "whole.sr")
    cli("check", "silent.sr", "whole.sr", "--span=3", "--csv=lot.csv", cwd=tmp_path)
    assert [row["span"] for row in csv.DictReader((tmp_path / "lot.csv").read_text().splitlines())] == [
        "",
        "3",
    ]


@pytest.mark.parametrize("own_start_s, said", [(-0.003, ["-3 ms"]), (0, [])])
def test_a_window_says_when_the_files_own_clock_starts_elsewhere(tmp_path, own_start_s, said):
    sampled = unit(CYCLE, before=())
    ticks = [0, *sampled.channels["DIN"][1]]
    rows = [f"{own_start_s + tick / sampled.rate:.9f},{at % 2}" for at, tick in enumerate(ticks)]
    (tmp_path / "a.csv").write_text("\n".join(["Time [s],Channel 0", *rows, ""]))
    for options, times in (({"to_s": 0.0025}, said), ({}, [])):
        (result,) = fw_decoder.decode(tmp_path / "a.csv", fw_decoder.Options(**options))
        assert [hint.split(" at ")[-1][:-1] for hint in result.hints if "own clock" in hint] == times


def test_start_up_does_not_excuse_more_broken_frames_than_good_ones_follow():
    def verdict(good):
        frames = waves.frames([b"abc" * 8 + b"!"] * 6 + [b"abc" * 8] * good)
        return engine(waves.sample(DIN=waves.joined(frames)), chips=8, start_up=True).verdict

    assert (verdict(2), verdict(6)) == ("inconclusive", "pass")
