"""Each wiring fault at each position of a simulated chain gives its diagnosis, and no other."""

import itertools
import random

import pytest

import waves
from front_ends import (
    assert_same,
    both,
    cli,
    codes,
    decoder,
    engine,
    read_sampled,
    sigrok,
    told,
)
from fw_decoder import Simulation, simulate
from support import GALLERY, SEEDS

CHIPS = ["FW1935", "FW1935B", "FW1834", "WS2815"]
LENGTH = 7
#: The fault for a probe at chip k, the least such k, and all that must be found.
FAULTS = [
    ("", 1, set()),
    ("dead:{k1}", 2, {"main-dead"}),
    ("open:din{k}", 1, {"main-dead"}),
    ("stuck:din{k}", 1, {"main-dead"}),
    ("stuck:din{k}=low", 1, {"main-dead"}),
    ("open:din{k}@2-3", 1, {"main-dead"}),
    ("stuck:din{k}@3", 1, {"main-dead"}),
    ("dead:{k2}", 3, {"backup-dead"}),
    ("open:fdin{k}", 1, {"backup-dead"}),
    ("stuck:fdin{k}", 1, {"backup-dead"}),
    ("open:fdin{k}@2", 1, {"backup-dead"}),
    ("stuck:fdin{k}@2-3", 1, {"backup-dead"}),
    ("tied:{k}", 1, {"backup-tied"}),
    ("swapped:{k}", 1, {"lines-swapped"}),
    ("swapped:{k}@3", 1, {"lines-swapped"}),
    ("wrong:fdin{k}=do{k3}", 3, {"backup-offset"}),
    ("flip:fdin{k}:{k}.3@2", 1, {"backup-mismatch"}),
    ("dead:{k3}", 4, set()),
]


def simulated(path, rng, fault, at, **more):
    chip = rng.choice(CHIPS)
    content = rng.choice([{"pattern": "random"}, {"colours": ["ff4000"]}, {"pattern": "on"}])
    cuts = {side: rng.choice([0, rng.uniform(0.05, 0.95)]) for side in ("cut_start", "cut_end")}
    fields = {"chip": chip, "length": LENGTH, "spare": 1, "frames": 4, "at": at, "seed": rng.randrange(10**6)}
    fields |= {"spikes": rng.choice([0, 5]), "samplerate_hz": rng.choice([20, 24, 50]) * 10**6}
    faults = [fault.format(k=at, k1=at - 1, k2=at - 2, k3=at - 3)] if fault else []
    sent = simulate(path, Simulation(**fields | content | cuts | more, faults=faults))
    return chip, sent, read_sampled(path)


@pytest.mark.parametrize(("fault", "least", "expected"), FAULTS)
def test_each_fault_at_each_position(fault, least, expected, tmp_path):
    for at, seed in itertools.product(range(least, LENGTH + 1), range(SEEDS // 10)):
        rng, case = random.Random(f"{fault} {at} {seed}"), (at, seed)
        chip, sent, sampled = simulated(tmp_path / f"{at}-{seed}.sr", rng, fault, at)
        if rng.random() < 0.5:
            del sampled.channels["DO"]
        result = both(sampled, [rng.randrange(sampled.length) for _ in range(3)], chip=chip, at=at)
        assert codes(result) - {"standby"} == expected, case
        harmless = not expected or (expected in ({"backup-dead"}, {"backup-tied"}) and at == 1)
        assert result.verdict == ("pass" if harmless else "fail"), case
        assert (result.backup.state == "healthy") == (not expected), case
        if expected != {"lines-swapped"}:
            due = [(at, data[(at - 1) * waves.SHEETS[chip].size :]) for data in sent]
            whole = [(frame.first_chip, frame.data) for frame in result.frames if not frame.cut]
            assert len(whole) >= 2 and whole in (due[: len(whole)], due[1 : len(whole) + 1]), case


@pytest.mark.parametrize(("fault", "least", "expected"), FAULTS)
def test_the_real_sigrok_cli_gives_the_same_diagnosis(fault, least, expected, tmp_path):
    chip, _, sampled = simulated(tmp_path / "a.sr", random.Random(fault), fault, 5)
    shown = sigrok(tmp_path / "a.sr", sampled.channels, chip=chip, at=5)
    assert set(shown.counts) - {"standby"} == expected
    assert_same(both(sampled, chip=chip, at=5), shown)


#: FDIN, DIN and DO of one healthy chip, written out from the datasheet.
FDIN = waves.frames([b"Dx!" + bytes(range(first, first + 9)) for first in (10, 20, 30, 40)])
DIN, DO = waves.forwarded(FDIN), waves.forwarded(FDIN, 2)


def clipped(**lines):
    return waves.sample(**{name: waves.joined(frames) for name, frames in lines.items()})


def test_a_healthy_backup_is_stated_and_dx_is_shown_as_dropped():
    sampled = clipped(DIN=DIN, FDIN=FDIN)
    assert "The backup of chip 7 is healthy" in both(sampled, at=7).backup.message
    shown = decoder(sampled, at=7)
    assert shown.texts("dx") == ["Dx, dropped: #447821"] * 4
    assert shown.texts("fdin-packet") == shown.texts("packet")
    assert [text.split(":")[0] for text in shown.texts("backup")] == ["The backup of chip 7 is healthy"] * 4


def test_only_do_proves_that_the_chip_has_taken_over():
    without = both(clipped(DIN=[], FDIN=FDIN), at=7)
    message = told(without, "main-dead")
    assert "DIN of chip 7 is dead, so suspect chip 6 or the wire from its DO" in message
    assert "should be running" in message and without.backup.took_over is None
    assert (without.frames[0].first_chip, without.frames[0].data) == (7, bytes(range(10, 19)))
    assert without.timing["t0h"].count > 0

    proved = both(clipped(DIN=[], FDIN=FDIN, DO=DO), at=7)
    assert (codes(proved), proved.backup.took_over) == ({"main-dead"}, True)
    silent = both(clipped(DIN=[], FDIN=FDIN, DO=[]), at=7)
    assert (codes(silent), silent.backup.took_over) == ({"main-dead", "do-silent"}, False)
    assert codes(both(clipped(DIN=[], FDIN=FDIN, DO=DIN), at=7)) == {"main-dead", "do-offset"}


def test_a_fault_that_comes_and_goes_shows_when():
    sampled = clipped(DIN=[DIN[0], DIN[2], DIN[3]], FDIN=FDIN[:3])
    result = both(sampled, at=7)
    assert [(out.line, out.frame, out.back_frame) for out in result.backup.outages] == [
        ("DIN", 2, 3),
        ("FDIN", 4, None),
    ]
    assert result.backup.outages[0].back_time_s == pytest.approx(DIN[2][0][0] / 1e9, abs=1e-7)
    states = [text.split(".")[0] for text in decoder(sampled, at=7).texts("backup", "dropout")]
    assert states[1:] == ["DIN has dropped out", "DIN is back", "FDIN has dropped out"]


def test_a_silent_backup_names_both_causes():
    message = told(both(clipped(DIN=DIN, FDIN=[]), at=7), "backup-dead")
    assert "backup wire" in message and "chip 5 is dead and chip 6 runs on its backup" in message
    assert both(clipped(DIN=DIN, FDIN=[])).verdict == "fail"
    rgbw = clipped(DIN=waves.frames([bytes(8)], "FW1834"), FDIN=[])
    assert "--ignore backup-dead" in told(both(rgbw, chip="FW1834"), "backup-dead")


def test_the_timing_of_fdin_is_judged():
    slow = [[[rise, max(fall, rise + 440)] for rise, fall in pulses] for pulses in FDIN]
    sampled = waves.sample(100 * 10**6, DIN=waves.joined(DIN), FDIN=waves.joined(slow))
    assert [(found.code, found.line) for found in both(sampled).findings] == [("t0h-long", "FDIN")]


def test_the_text_draws_the_wires_and_marks_the_broken_one():
    def marked(name):
        lines = cli("check", GALLERY / name, "--at", 7).stdout.splitlines()
        return [line for line in lines if "- X -" in line]

    (main,), (backup,) = marked("dead-chip.sr"), marked("open-backup.sr")
    assert main.index("chip 6") < main.index("- X -") < main.index("chip 7")
    assert "chip" not in backup
    assert marked("fw1935.sr") == []


def test_fdin_on_a_chip_without_a_backup_input():
    done = cli("check", GALLERY / "fw1935.sr", "--chip", "FW1906", "--din", "DIN", "--fdin", "FDIN")
    assert done.returncode == 2 and "FW1906 has no backup input" in done.stderr


def without(frames, number, first, count):
    """The frames, with some bits of one missing and the others at their times."""
    return [p[:first] + p[first + count :] if at == number - 1 else p for at, p in enumerate(frames)]


@pytest.mark.parametrize("number", [1, 3])
@pytest.mark.parametrize(
    ("first", "count"),
    [(0, 1), (0, 10), (0, 30), (4, 8), (4, 24), (30, 1), (30, 8), (30, 24), (25, 45), (-1, 1)],
)
@pytest.mark.parametrize(("line", "code"), [("DIN", "main-dead"), ("FDIN", "backup-dead")])
def test_a_short_dropout_is_one_finding_on_the_line_that_lost_bits(line, code, first, count, number):
    lines = {"DIN": DIN, "FDIN": FDIN, "DO": DO}
    lines[line] = without(lines[line], number, first % len(lines[line][0]), count)
    result = both(clipped(**lines), at=7)
    wiring = result.findings
    assert [(found.code, found.line, found.frames) for found in wiring] == [(code, line, [[number, number]])]
    assert "drops out inside a frame" in wiring[0].message
    assert result.cascade[0].delay_ns == pytest.approx(155, abs=42)
    sent = [bytes(range(value, value + 9)) for value in (10, 20, 30, 40)]
    for frame in result.frames:
        assert not frame.aligned or any(data.startswith(frame.data) for data in sent)


def test_a_dropout_in_a_cut_frame_is_no_mismatch():
    lines = {"DIN": waves.joined(without(DIN, 4, 30, 10)), "FDIN": waves.joined(FDIN)}
    assert codes(both(waves.sample(end=DIN[3][65][0], **lines))) == {"main-dead"}


def test_other_data_on_fdin_is_seen_in_a_frame_that_is_cut_at_both_ends():
    def cut(fdin):
        return both(waves.sample(start=DIN[0][0][0], end=DIN[0][71][1] + 300, DIN=DIN[0], FDIN=fdin), at=7)

    assert codes(cut(FDIN[0])) == set()
    assert codes(cut(waves.frame(b"Dx!any others"[:12]))) == {"backup-mismatch"}


@pytest.mark.parametrize("mhz", [10, 16, 20, 24, 100])
@pytest.mark.parametrize(("line", "code"), [("DIN", "main-dead"), ("FDIN", "backup-dead")])
def test_spikes_on_an_open_input_are_no_bits_however_they_are_sampled(line, code, mhz):
    spikes = [[time, time + 95] for time in range(10_000, 2_300_000, 70_013)]
    lines = {"DIN": waves.joined(DIN), "FDIN": waves.joined(FDIN), line: spikes}
    result = both(waves.sample(mhz * 10**6, **lines), at=7)
    assert (codes(result), result.frame_count) == ({code}, 4)


def test_a_frame_of_only_dx_on_swapped_lines_is_no_dead_backup():
    fdin = waves.frames([b"Dx!abcdef", b"Dx!"])
    assert codes(both(clipped(DIN=fdin, FDIN=waves.forwarded(fdin)))) == {"lines-swapped"}


def test_a_wrong_chip_is_not_blamed_on_the_wires():
    fdin = waves.frames([bytes(range(16))] * 2, "FW1834", t0h=360)
    result = both(
        clipped(DIN=waves.forwarded(fdin, 1, "FW1834"), FDIN=fdin, DO=waves.forwarded(fdin, 2, "FW1834"))
    )
    assert codes(result) == {"backup-offset", "do-offset"}
    assert all("would fit FW1834" in told(result, code) for code in codes(result))


def test_a_din_that_may_have_lost_its_first_packet_shows_no_shifted_values():
    result = both(clipped(DIN=without(DIN, 3, 0, 24), FDIN=FDIN, DO=DO), at=7)
    assert codes(result) == {"backup-offset"} and "loose contact" in told(result)
    assert [frame.aligned for frame in result.frames] == [True, True, False, True]


@pytest.mark.parametrize(("pause_us", "lead_us"), [(0, 0), (0, 30), (5, 30), (20, 30), (0, 90), (0, -30)])
def test_a_second_controller_port_is_healthy_wherever_the_capture_ends(pause_us, lead_us):
    def port(data, early_us):
        starts = [
            (start - early_us + at * (30 + pause_us)) * 1000
            for start in (400, 1400)
            for at in range(len(data) // 3)
        ]
        packets = [data[at : at + 3] for at in range(0, len(data), 3)] * 2
        return waves.joined(map(waves.frame, packets, starts))

    lines = {"DIN": port(bytes(range(18)), 0), "FDIN": port(b"Dx!" + bytes(range(18)), lead_us)}
    for end in range(1_300_000, 1_800_000, 292_000 // SEEDS):
        assert codes(both(waves.sample(end=end, **lines), at=1)) <= {"pause"}, end


def test_fdin_must_carry_the_header_that_din_has():
    def seen(header):
        din = waves.forwarded(waves.frames([b"Dx!abcdef"] * 2, "TM1914"), 1, "TM1914")
        fdin = waves.frames([b"Dx!abcdef"] * 2, "TM1914", header=header)
        return both(
            waves.probed("TM1914", DIN=waves.joined(din), FDIN=waves.joined(fdin)), chip="TM1914", at=7
        )

    assert (seen(None).verdict, seen(None).backup.state) == ("pass", "healthy")
    changed = seen(bytes.fromhex("fffffa 000005"))
    assert codes(changed) == {"backup-mismatch"} and changed.backup.state != "healthy"


@pytest.mark.parametrize(("at", "colours", "tied"), [(7, 1, True), (7, 9, True), (1, 9, True), (1, 1, False)])
def test_a_tied_backup_is_named_from_a_frame_whose_end_is_cut(at, colours, tied):
    din = waves.frame((bytes(range(1, 1 + colours)) * 9)[:9])
    result = both(waves.sample(end=din[60][0], DIN=din, FDIN=din), at=at)
    assert codes(result) == ({"backup-tied"} if tied else set())


@pytest.mark.parametrize("line", ["DIN", "DO", "FDIN"])
@pytest.mark.parametrize("data", [bytes(range(200, 224)), bytes(24)])
@pytest.mark.parametrize("reset_us", [300, 5000])
def test_one_inverted_line_is_not_blamed_on_the_wiring(line, data, reset_us):
    sampled = waves.sample(**waves.three_lines([data] * 4, reset=reset_us * waves.US))
    sampled.channels[line] = 1, sampled.channels[line][1]
    result = both(sampled, at=7)
    assert {found.line for found in result.findings} == {line}
    assert codes(result) <= {"stuck-high", "bit-ambiguous", "t0h-long", "t1h-short", "period-short"}
    assert not any(data) or "same side of an inverter" in told(result, "stuck-high")


CHIPS_DATA = bytes(byte for chip in range(20) for byte in (chip, 3, 85))
LINES = [("DIN", "main-dead"), ("FDIN", "backup-dead")]


def frame_start(lines, number):
    return lines["FDIN"][(number - 1) * 8 * len(CHIPS_DATA)][0]


def outside(pulses, start, end):
    return [pulse for pulse in pulses if not start <= pulse[0] < end]


@pytest.mark.parametrize("line, code", LINES)
@pytest.mark.parametrize("seed", range(SEEDS // 4))
def test_a_line_that_is_high_into_its_frame_drops_out(line, code, seed):
    lines, rng = waves.three_lines([CHIPS_DATA] * 4, reset=1000 * waves.US), random.Random(seed)
    start = frame_start(lines, 3)
    # Every other time, whole packets are left.
    end = start + rng.randint(2, 17) * 30_000 + (100 if seed % 2 else rng.uniform(0, 30_000))
    lines[line] = sorted(outside(lines[line], start - 1, end + 200) + [[start - 200 * waves.US, end + 200]])
    result = both(waves.sample(**lines), at=4)
    assert code in codes(result) <= {code, "t0h-short", "glitch"}
    assert all(frame.data == CHIPS_DATA[3:] for frame in result.frames if frame.aligned)


@pytest.mark.parametrize("line, code", LINES)
def test_a_dropout_that_ends_on_a_packet_of_the_next_frame_is_no_wrong_wire(line, code):
    lines = waves.three_lines([CHIPS_DATA] * 5)
    lines[line] = outside(lines[line], frame_start(lines, 3) + 111_000, frame_start(lines, 4) + 150_000 - 1)
    assert codes(both(waves.sample(**lines), at=4)) == {code}


@pytest.mark.parametrize("line, code", LINES)
def test_crosstalk_on_an_open_input_is_no_data(line, code):
    lines, rng = waves.three_lines([CHIPS_DATA] * 4), random.Random(1)
    other = lines["FDIN" if line == "DIN" else "DIN"]
    lines[line] = [[rise, rise + rng.uniform(60, 160)] for rise, _ in other]
    sampled = waves.sample(**lines)
    result = engine(sampled, at=4)
    assert code in codes(result) == set(decoder(sampled, at=4).counts) <= {code, "t0h-short"}
    assert [frame.data for frame in result.frames] == [CHIPS_DATA[3:]] * 4


def test_do_is_not_called_shorted_to_a_dead_din():
    lines = waves.three_lines([CHIPS_DATA] * 3)
    result = both(waves.sample(DIN=[], FDIN=lines["FDIN"], DO=lines["DIN"]), at=4)
    assert "probes are swapped" in told(result, "do-offset")
    assert "shorted" not in told(result, "do-offset")


def test_a_chip_beyond_the_controllers_length_is_said_to_get_nothing(tmp_path):
    path = waves.sample(DIN=[], FDIN=waves.joined(waves.frames([b"abc"] * 3))).save(tmp_path / "a.sr")
    done = cli("check", path, "--at=21")
    assert done.returncode == 3 and "no packet is sent for this chip" in " ".join(done.stdout.split())
    assert "has data" not in done.stdout


def test_no_data_in_mid_strip_points_upstream():
    silent = waves.sample(end=2000 * waves.US, DIN=[], FDIN=[])
    assert "ends before this chip" in told(both(silent, at=7), "no-data")
    assert "ends before this chip" not in told(both(silent, at=1), "no-data")


def test_do_that_loses_bits_after_an_intact_frame_is_not_another_chip():
    lines = waves.three_lines([CHIPS_DATA] * 4)
    lines["DO"] = outside(lines["DO"], frame_start(lines, 3), frame_start(lines, 3) + 190_000)
    assert "a loose contact" in told(both(waves.sample(**lines), at=4), "do-offset")


@pytest.mark.parametrize("span", [1, 24, 200])
@pytest.mark.parametrize("start_us", [0, 310])
def test_swapped_din_and_do_probes_are_named_at_any_span(span, start_us):
    sent = waves.frames([random.Random(span).randbytes(3 * (span + 24))] * 3)
    swapped = {"DIN": waves.joined(waves.forwarded(sent, span)), "DO": waves.joined(sent)}
    result = both(waves.sample(start=start_us * waves.US, **swapped))
    assert codes(result) == {"do-offset"} and "probes are swapped" in told(result, "do-offset")
