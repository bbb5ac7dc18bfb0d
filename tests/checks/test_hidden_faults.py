"""What a backup line hides from the tail, and the two ways to find it: the delay, and the mode command."""

import json
import random
import re
from dataclasses import replace

import pytest

import fw_decoder
from front_ends import assert_same, cli, decoder, kinds, read_sampled, run_sigrok
from fw_decoder import Options, Simulation, UsageError
from fw_decoder.simulator.plan import make_plan
from fw_decoder.simulator.recorder import record
from fw_led.words.templates import chips_text
from support import SEEDS

MODES = ["normal", "din", "fdin"]


class Station:
    """Probes the head, and the DO of each chip in `tails`. `obeyed` is what the chips do on each word."""

    def __init__(self, folder, length, tails=None, obeyed=MODES, **fields):
        self.path, self.length, self.tails = folder / "unit.sr", length, tails or [length]
        self.obeyed = dict(zip(MODES, obeyed, strict=True))
        probes = ["din1=DIN", *(f"do{chip}" for chip in self.tails)]
        usual = {"chip": "FW1935-CMD", "modes": MODES, "spare": 2, "clock_ppm": 30, "probes": probes}
        self.fields = usual | fields | {"length": length}

    def capture(self, *faults, name="unit.sr", **fields):
        plan = make_plan(Simulation(**self.fields | fields, faults=faults))
        path = self.path.parent / name
        path.parent.mkdir(exist_ok=True)
        record(path, replace(plan, modes=[self.obeyed[mode] for mode in plan.modes]), overwrite=True)
        return path

    def check(self, *faults, fields=(), **options):
        lines = {"din": "DIN", "do": [f"do{chip}" for chip in self.tails], "span": self.tails, "at": 1}
        options = Options(**{"chip": self.fields["chip"]} | lines | options)
        (result,) = fw_decoder.decode(self.capture(*faults, **dict(fields)), options)
        return result


def plain(folder, length, **fields):
    return Station(folder, length, chip="FW1935", modes=(), **fields)


def named(result, words):
    """The chips that not_covered lists after these words."""
    found = re.search(
        words + r" chips? ((?:\d+|, \.\.\. |, (?=\d)| to | and )+)", " ".join(result.not_covered)
    )
    text = found[1] if found else ""
    chips = {int(number) for number in re.findall(r"\d+", text)}
    for first, last in re.findall(r"(\d+) to (\d+)", text):
        chips.update(range(int(first), int(last)))
    for first, second, last in re.findall(r"(\d+), (\d+), \.\.\. (\d+)", text):
        chips.update(range(int(first), int(last), int(second) - int(first)))
    return chips


def chains(result):
    return [(tail.din_chain, tail.fdin_chain) for tail in result.cascade]


def short(result):
    return [(found.severity, found.frames) for found in result.findings if found.code == "delay-short"]


@pytest.mark.parametrize("seed", range(SEEDS // 8))
def test_a_station_that_cycles_through_the_modes(seed, tmp_path):
    rng = random.Random(seed)
    length = rng.randint(4, 14)
    station = Station(
        tmp_path, length, rng.choice([[length], [length - 1, length]]), rng.choice([MODES, ["normal", "fdin", "din"]]),
        modes=rng.sample(MODES, 3), frames=7, cut_start=rng.random(), cut_end=rng.random(), seed=seed,
        clock_ppm=rng.uniform(-50, 50), delay_ns=rng.uniform(140, 190), jitter_ns=10, spare=rng.randint(1, 4),
        samplerate_hz=rng.choice([24, 25, 50]) * 10**6,
    )  # fmt: skip
    good = station.capture(name="good.sr")
    result, chips = station.check(expect=good), range(1, length + 1)
    assert result.verdict == "pass" and not result.findings
    assert chains(result) == [("proved", "proved")] * len(station.tails)
    assert "would hide" not in " ".join(result.not_covered)
    for chip in chips:
        dead, cut = station.check(f"dead:{chip}"), station.check(f"open:din{chip}")
        assert (dead.verdict, cut.verdict) == ("fail", "fail"), chip
        assert set(kinds(dead)) == {"dead-chip"}, chip
    missed = {chip for chip in chips if station.check(f"open:fdin{chip}", expect=good).verdict != "fail"}
    assert named(result, "backup wire is proved into") == missed
    assert missed == (set(range(length - 1, 0, -2)) if len(station.tails) == 1 else set())


def test_without_the_modes_exactly_the_faults_that_pass_are_named(tmp_path):
    station = plain(tmp_path, 9)
    result = station.check()
    for fault, words in (("dead:", "among"), ("open:din", "DIN wire into"), ("open:fdin", "proved into")):
        passing = {chip for chip in range(1, 10) if station.check(f"{fault}{chip}").verdict == "pass"}
        assert named(result, words) == passing and len(passing) > 7


@pytest.mark.parametrize(
    ("fault", "states", "kind", "words"),
    [
        ("dead:4", [("broken", "proved"), ("broken", "broken")], "dead-chip", "A chip is dead or"),
        ("open:din4", [("broken", "proved")] * 2, "open-input", "A DIN wire is open"),
        (
            "open:fdin4",
            [("proved", "proved"), ("proved", "broken")],
            "open-input",
            "chips 2, 4, ... 12 is open",
        ),
    ],
)
def test_two_tails_tell_the_faults_apart(fault, states, kind, words, tmp_path):
    result = Station(tmp_path, 12, [11, 12]).check(fault)
    assert (result.verdict, chains(result), kinds(result)) == ("fail", states, [kind])
    assert words in result.causes[0].message and result.effect == "at-risk"
    assert [check.outcome for check in result.checks if check.name.endswith("-chain")] == [
        {"proved": "met"}.get(state, state) for pair in states for state in pair
    ]


@pytest.mark.parametrize(
    ("modes", "obeyed"),
    [(MODES, ["normal"] * 3), (["din"], MODES), (["fdin"], MODES), (["normal", "din"], MODES)],
)
def test_the_word_alone_proves_nothing(modes, obeyed, tmp_path):
    result = Station(tmp_path, 12, obeyed=obeyed, modes=modes).check()
    assert (result.verdict, chains(result)) == ("pass", [(None, None)])
    assert named(result, "among") == set(range(1, 12))
    undecided = {check.name for check in result.checks if check.outcome == "undecided"}
    assert ("din-chain" in undecided) == (modes == MODES)


def test_a_unit_must_prove_what_the_known_good_one_does(tmp_path):
    station = Station(tmp_path, 12, colours=["red"], obeyed=["normal", "fdin", "din"])
    result = station.check(fields={"modes": ["normal"]}, expect=station.capture(name="good.sr"))
    assert result.verdict == "inconclusive" and "all three modes" in result.reasons[0]


def test_a_controller_with_one_port_cannot_feed_the_odd_chain(tmp_path):
    station = Station(tmp_path, 11, first_backup="open")
    alone = station.check()
    assert alone.verdict == "inconclusive" and "FDIN of chip 1" in alone.reasons[0]
    good = station.capture(name="good.sr")
    result = station.check(expect=good)
    assert result.verdict == "pass" and named(result, "proved into") == set(range(1, 12))
    assert {station.check(f"dead:{chip}", expect=good).verdict for chip in range(1, 12)} == {"fail"}
    probed = {"probes": [*station.fields["probes"], "fdin1=FDIN"]}
    assert station.check(fields=probed, fdin="FDIN").verdict == "pass"
    assert (
        station.check("open:fdin5", fields=probed | {"first_backup": "port"}, fdin="FDIN").verdict == "fail"
    )


def test_every_second_chip_dead_is_not_taken_for_an_open_backup_wire(tmp_path):
    result = Station(tmp_path, 11).check(*(f"dead:{chip}" for chip in range(2, 11, 2)))
    assert (result.verdict, chains(result), kinds(result)) == ("fail", [(None, None)], [])


@pytest.mark.parametrize("faults", [[], ["open:din4"], ["open:fdin4"]])
def test_both_front_ends_agree(faults, tmp_path):
    station = Station(tmp_path, 8, frames=6, probes=["din1=DIN", "do8=DO"])
    result = station.check(*faults, do="DO")
    shown = decoder(read_sampled(station.path), chip="FW1935-CMD", span=8, at=1)
    assert_same(result, shown)
    assert [frame.mode for frame in result.frames] == MODES * 2
    drawn = run_sigrok(station.path, "fw_led:din=DIN:chip=FW1935-CMD", "-A", "fw_led=header").stdout.decode()
    assert drawn.count("input FDIN only (assumed*)") == 2


@pytest.mark.parametrize(
    ("fields", "hinted"),
    [
        ({"chip": "FW1935-CMD", "modes": MODES}, True),
        ({"chip": "FW1935-CMD"}, True),
        ({"pattern": "chase"}, False),
        ({}, False),
    ],
)
def test_the_words_earn_a_hint_and_auto_needs_them(fields, hinted, tmp_path):
    fw_decoder.simulate(tmp_path / "a.sr", Simulation(probes=["din1=DIN"], **fields))
    (result,) = fw_decoder.decode(tmp_path / "a.sr")
    assert any("--chip FW1935-CMD" in hint for hint in result.hints) == hinted
    (result,) = fw_decoder.decode(tmp_path / "a.sr", Options(auto=True))
    assert (result.chip == "FW1935-CMD") == hinted


@pytest.mark.parametrize("seed", range(SEEDS // 12))
@pytest.mark.parametrize("dead", [0, 1, 12])
def test_bypassed_chips_shorten_the_delay(dead, seed, tmp_path):
    station = plain(tmp_path, 60, spare=24, clock_ppm=300)
    good = station.capture(name="good.sr", seed=100 + seed)
    faults = [f"dead:{chip}" for chip in random.Random(seed).sample(range(1, 60, 2), dead)]
    result = station.check(*faults, fields={"seed": seed}, expect=good)
    assert (result.verdict, short(result)) == ("pass", [("note", [[1, 3]])] * bool(dead))
    assert not dead or f"bypassed {dead} chip" in result.findings[0].message
    if not seed:
        assert station.check(*faults, expect=good, strict=True).verdict == (
            "inconclusive" if dead else "pass"
        )


def test_delay_min_fails_any_frame_and_replaces_the_known_good_delay(tmp_path):
    station, limits = plain(tmp_path, 24, probes=["din1=DIN", "do24=DO"]), {"delay_min": 152}
    result = station.check("dead:5@2", limits=limits, do="DO")
    assert (result.verdict, short(result)) == ("fail", [("violation", [[2, 2]])])
    assert result.margins_ns["delay_min"] < 0
    assert_same(result, decoder(read_sampled(station.path), span=24, at=1, limits="delay_min=152"))
    result = station.check(limits=limits, do="DO", expect=station.capture(name="slow.sr", delay_ns=170))
    assert not result.findings
    assert [check.outcome for check in result.checks if check.name == "delay_min"] == ["met"]
    with pytest.raises(UsageError, match="delay_min .* must be below delay_max"):
        Options(chip="WS2813", limits={"delay_min": 400})


def test_the_halved_delay_is_not_short(tmp_path):
    result = Station(tmp_path, 24).check(limits={"delay_min": 152})
    assert not result.findings and result.cascade[0].delay_ns == pytest.approx(24 * 155, abs=42)


def test_a_lot_gives_the_limit_and_what_it_would_hide(tmp_path):
    station = plain(tmp_path, 24, probes=["din1=DIN", "do24=DO"])
    for delay_ns in (152, 155, 158):  # 4 %
        station.capture(name=f"lot/{delay_ns}.sr", delay_ns=delay_ns)
    page, report = tmp_path / "lot.html", tmp_path / "lot.json"
    text = " ".join(cli("check", tmp_path / "lot", "--html", page, "--json", report).stdout.split())
    (spread,) = json.loads(report.read_text())["summary"]["delays"]
    assert (spread["strips"], spread["span"], spread["hidden_chips"]) == (3, 24, 1)
    for shown in (text, page.read_text()):
        assert (
            "would hide 1 bypassed chip" in shown and "Not covered by a pass: The backup line would" in shown
        )
    limits = {"delay_min": spread["delay_min_ns"]}

    def outcome(delay_ns, *faults):
        result = station.check(*faults, fields={"delay_ns": delay_ns}, limits=limits, do="DO")
        return next(check.outcome for check in result.checks if check.name == "delay_min")

    assert (outcome(152), outcome(158, "dead:3"), outcome(158, "dead:3", "dead:9")) == (
        "met",
        "met",
        "broken",
    )


def test_a_chip_without_a_backup_hides_nothing(tmp_path):
    result = Station(tmp_path, 8, chip="WS2812B", modes=()).check()
    assert result.not_covered[0] == "No chip after chip 8 is tested."
    with pytest.raises(UsageError, match="WS2812B has no mode command"):
        make_plan(Simulation(chip="WS2812B", modes=["din"]))
    with pytest.raises(UsageError, match="unknown mode 'both'"):
        make_plan(Simulation(chip="FW1935-CMD", modes=["din,both"]))


@pytest.mark.parametrize(
    ("chips", "text"),
    [
        ([7], "chip 7"),
        ([1, 2], "chips 1 and 2"),
        (range(1, 25), "chips 1 to 24"),
        ([1, 3, 5, 7], "chips 1, 3, 5 and 7"),
        ([*range(1, 12, 2), 12, 13, 14], "chips 1, 3, ... 11 and 12 to 14"),
    ],
)
def test_chips_in_brief(chips, text):
    assert chips_text(chips) == text
