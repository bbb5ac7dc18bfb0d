"""The guided walk: a technician who does only what the watch says."""

import random
import re
from collections import deque

import pytest
from streams import META, THREE, THREE_FLAGS, Watched, bouncing, level, records, rewired, simulated

from front_ends import in_this_process
from fw_decoder import Options
from fw_decoder.live import log_text, walk_text
from fw_decoder.live.monitor import Monitor
from fw_decoder.live.walk import Pins, Walk
from fw_decoder.readers.capture import ReadOptions
from fw_decoder.readers.raw import open_raw

LENGTH = 300
PROBES = {
    "one": ("din",),
    "din-do": ("din", "do"),
    "din-fdin": ("din", "fdin"),
    "three": ("din", "fdin", "do"),
}


def on(at, *faults, pins=PROBES["three"], times=4, **fields):
    """The probes on one chip, with a frame every 75 ms."""
    probes = [f"{pin}{at}" for pin in pins]
    frame = simulated(length=LENGTH, frames=1, faults=faults, probes=probes, **fields)
    return frame.ljust(1_800_000, b"\0") * times


LIFT = level(0.4)


class Bench:
    """A watch that is given its samples as the technician moves."""

    def __init__(self, **options):
        self._chunks, self.changes = deque(), []
        stream = open_raw(META, lambda: iter(self._chunks.popleft, None), ReadOptions())
        self._blocks = stream.blocks()
        self.monitor = Monitor("pipe", stream, Options(**options), self.changes.append)
        self.guide, self._sent = self.monitor.guide, 0

    def send(self, *parts):
        for part in parts:
            self._chunks.append(part)
            self._sent += len(part)
            while self.monitor.now < self._sent - 4096:  # the reader holds the last bytes back
                self.monitor.feed(next(self._blocks))
        return self.monitor.states[0] if self.monitor.states else None

    def told(self):
        guidance = self.guide.guidance
        return " ".join(walk_text.conclusion(guidance) + walk_text.advice(guidance))


def advised(text):
    found = re.search(r"robe chip (\d+) (?:next|first)", text)
    return found and int(found[1])


@pytest.mark.parametrize(
    ("seed", "probes", "chip", "faults", "told"),
    [
        (1, "three", "FW1935", "dead:{k} dead:{n}", "Replace chip {k},.* Replace chip {n},"),
        (2, "three", "FW1935", "dead:{k} open:fdin{n}", "Replace chip {k},.* backup wire .* to FDIN of chip {n}"),
        (3, "din-do", "WS2815", "dead:{k} dead:{n}", "Replace chip {k},.* Chip {n} is dead, or .* cannot tell"),
        (4, "din-fdin", "FW1935", "dead:{k} dead:{n}", "Chip {k} is dead, or .* Chip {n} is dead, or .* cannot tell"),
        (5, "one", "FW1935", "dead:{k} dead:{n}", "Chip {k} is dead, or .* Chip {n} is dead, or .* cannot tell"),
        (6, "din-do", "WS2812B", "open:din{n}", "^Repair the wire from DO of chip {k} to DIN of chip {n}.$"),
    ],
)  # fmt: skip
def test_a_simulated_dark_tail_is_walked_to_its_cause(seed, probes, chip, faults, told):
    k = random.Random(seed).randint(2, LENGTH - 3)
    faults, pins = faults.format(k=k, n=k + 1).split(), PROBES[probes]
    bench, stops = Bench(chip=chip, length=LENGTH, **{pin: f"D{n}" for n, pin in enumerate(pins)}), 0
    while at := advised(bench.told()):
        state = bench.send(LIFT, on(at, *faults, pins=pins, chip=chip))
        if state.result.at is None:
            bench.guide.mark_silent()
        else:
            assert state.result.at == at
        stops += 1
        assert stops <= 12
    assert re.search(told.format(k=k, n=k + 1), bench.told())
    assert "fail" in [result.verdict for result in bench.monitor.finish()]


def pins_of(broken, probes, has_backup):
    """What the probes show at each chip. A backup wire starts at DIN of the chip before, as on a real strip."""
    shown, din, out = {}, False, True
    for chip in range(1, LENGTH + 1):
        fdin = has_backup and din and ("backup-wire", chip) not in broken
        din = out and ("wire", chip) not in broken
        out = (din or fdin) and ("chip", chip) not in broken
        has_do = "do" in probes and (chip < LENGTH or not (din or fdin))
        shown[chip] = Pins(din, fdin if "fdin" in probes and chip > 1 else None, out if has_do else None)
    return shown


def parts_of(suspect):
    yield suspect.part, suspect.chip
    yield from [("wire", suspect.chip + 1)] * suspect.or_wire
    yield from [("backup-wire", suspect.chip)] * suspect.or_backup_wire


def walked(shown, has_backup, first):
    walk = Walk()
    while at := (guidance := walk.guidance(LENGTH, has_backup, first)).next_probe:
        assert at not in guidance.stops
        walk.see(at, shown[at], True) if any(shown[at]) else walk.mark(at, shown[at])
    return guidance


@pytest.mark.parametrize(
    ("probes", "parts"),
    [(probes, parts) for probes in PROBES for parts in ("chip chip", "chip backup-wire", "cut")]
    + [(probes, part) for probes in ("one", "din-do") for part in ("chip", "wire")],
)
def test_a_dark_tail_at_any_chip_ends_on_the_truth_within_12_stops(probes, parts):
    has_backup, dice = parts not in ("chip", "wire"), random.Random(0)
    for k in range(2, LENGTH - 1):
        broken = set(zip(parts.split(), (k, k + 1), strict=False))
        broken = {("wire", k), ("backup-wire", k)} if parts == "cut" else broken
        first = dice.choice([None, dice.randint(1, LENGTH)])
        guidance = walked(pins_of(broken, PROBES[probes], has_backup), has_backup, first)
        named = [set(parts_of(suspect)) for suspect in guidance.suspects]
        assert (
            len(guidance.stops) <= 12 and all(one & broken for one in named) and broken <= set().union(*named)
        )
        assert probes != "three" or all(len(one) == 1 for one in named)


@pytest.mark.parametrize("probes", PROBES)
@pytest.mark.parametrize("part", ["chip", "wire", "backup-wire"])
def test_a_lone_fault_is_named_from_where_it_shows_and_is_not_halved_for_elsewhere(probes, part):
    shown = pins_of({(part, 137)}, PROBES[probes], True)
    for first in range(135, 142):
        guidance = walked(shown, True, first)
        if False in shown[first]:
            assert [(part, 137) in parts_of(one) for one in guidance.suspects] == [True]
            assert len(guidance.stops) <= (12 if probes == "one" else 3)  # one probe sees plain silence
        else:
            assert not guidance.suspects and "halving cannot find it" in " ".join(walk_text.advice(guidance))


@pytest.mark.parametrize("options", [{"at": 150}, {"length": LENGTH}, {"at": 150, "auto": True}])
def test_the_chips_number_follows_the_probes(options):
    lines = {} if "auto" in options else THREE
    landing = bouncing(on(138, "dead:137", times=2), 1)
    watched = Watched(on(150), LIFT, landing, on(138, "dead:137", times=6), **options, **lines)
    first, *_, last = watched.log
    assert (first.state.result.at, last.state.result.at, last.state.next_probe) == (150, 138, 137)
    said = [log_text.message(change) for change in watched.changes]
    said += [cause.message for result in watched.results for cause in result.causes]
    assert "suspect chip 137" in said[-1] and not any("chip 149" in text for text in said)


def test_auto_keeps_the_roles_on_the_dead_chip_and_the_next_two_until_it_starts_afresh():
    bench = Bench(auto=True, length=LENGTH)
    bench.send(on(100))
    for at, code in ((139, "backup-dead"), (138, "main-dead"), (137, "do-silent")):
        state = bench.send(LIFT, on(at, "dead:137", times=5))
        assert (state.result.at, [fault.code for fault in state.faults]) == (at, [code])
    assert bench.told().startswith("Replace chip 137")
    bench.monitor.start_afresh()
    state = bench.send(LIFT, rewired(on(20), 1, 2, 0))
    assert (state.name, state.status, list(bench.guide.guidance.stops)) == ("D1", "ok", [20])


def test_auto_does_not_keep_what_it_recognised_while_the_contacts_bounced():
    busy = simulated(chip="WS2815", length=LENGTH, frames=40, at=150)
    watched = Watched(level(0.45), bouncing(busy[:3_000_000], 0), busy, auto=True, length=LENGTH)
    assert [(state.status, state.result.at, state.pins) for state in watched.states] == [
        ("ok", 150, (True,) * 3)
    ]


def test_two_lines_that_can_have_other_roles_are_not_ok():
    samples = on(137, "dead:137")
    bench = Bench(auto=True, length=LENGTH)
    state = bench.send(samples)
    assert (state.status, state.result.at, bench.guide.guidance) == ("inconclusive", None, None)
    assert "--din D1 --do D0, or with --din D0 --fdin D1" in log_text.explanations(state)[0]
    assert Watched(on(9, pins=("din", "fdin"), chip="WS2815"), auto=True).statuses == ["inconclusive"]
    assert Watched(samples, auto=True, din="D1").statuses == ["ok"]
    assert Watched(on(9, pins=("din", "do"), chip="WS2812B"), auto=True, chip="WS2812B").statuses == ["ok"]


def test_probes_that_lift_one_by_one_accuse_no_chip():
    bench = Bench(length=LENGTH, **THREE)
    bench.send(on(50), on(50, pins=("din", "fdin")), on(50, pins=("din",)), LIFT)
    assert bench.guide.guidance.stops == {50: (True, True, True)} and not bench.guide.guidance.suspects


def test_do_alone_places_a_chip_that_runs_on_an_unprobed_backup():
    (state,) = Watched(
        on(138, "dead:137", pins=("din", "do"), times=6), din="D0", do="D1", length=LENGTH
    ).states
    assert (state.result.at, [link.state for link in state.links]) == (138, ["dead", "has data"])


def test_a_do_further_on_accuses_no_chip():
    def far(at, *faults):
        probes = [f"din{at}", "do200"]
        return simulated(chip="WS2812B", length=LENGTH, frames=4, reset_ns=7e7, probes=probes, faults=faults)

    bench = Bench(chip="WS2812B", length=LENGTH, din="D0", do="D1")
    state = bench.send(far(10), LIFT, far(50, "dead:137"))
    assert state.faults[0].code == "do-silent" and not bench.guide.guidance.suspects


def test_silent_stops_from_at_alone_and_their_undoing():
    bench = Bench(at=200, din="D0")
    bench.send(LIFT)
    bench.guide.mark_silent()
    bench.guide.mark_silent(7)
    bench.guide.undo()
    assert advised(bench.told()) == 100 and bench.send(on(100, pins=("din",))).result.at == 100
    bench.guide.mark_silent()
    assert "have data" in bench.changes[-1].message and advised(bench.told()) == 150
    assert [(result.at, result.verdict) for result in bench.monitor.finish()] == [
        (100, "pass"),
        (200, "fail"),
    ]


def test_without_a_position_no_chip_has_a_number():
    watched = Watched(on(137, "dead:137"), **THREE)
    (state,) = watched.states
    assert (state.result.at, state.picture.first_chip, watched.log[0].state.next_probe) == (None, None, None)
    assert not re.search(r"chip \d", log_text.message(watched.log[0]))


def test_the_events_and_the_summary_have_the_walk():
    samples, words = META + on(138, "dead:137") + LIFT + on(137, "dead:137"), ["watch", "-", "--length=300"]
    *events, summary = records(in_this_process([*words, *THREE_FLAGS, "--format=json"], stdin=samples).stdout)
    faults = [(one["at"], one["next_probe"]) for one in events if one.get("state") == "fault"]
    assert faults == [(138, 137), (137, None)] and [result["at"] for result in summary["results"]] == [
        138,
        137,
    ]
    assert [one["effect"] for one in events if one["event"] == "state"][:2] == ["at-risk", "unknown"]
    assert summary["walk"]["stops"][1] == {"at": 137, "din": True, "fdin": True, "do": False}
    text = in_this_process([*words, *THREE_FLAGS], stdin=samples).stdout
    assert "chip 138: DIN silent\n  chip 137: DO silent\nConclusion\n  Replace chip 137" in text
