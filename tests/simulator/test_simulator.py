"""The simulator, judged by a few lines that read its samples and share nothing with the decoder."""

import configparser
import io
import re
import shlex
import subprocess
import tracemalloc
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from fw_decoder.cli.simulate import command
from fw_decoder.errors import UsageError
from fw_decoder.simulator import Simulation, controller, simulate
from fw_decoder.srfile import sample_blocks, write_sr
from support import GALLERY, program
from waves import ALL_SHEETS

SAMPLE_NS = 10
GALLERY_COMMANDS = re.findall(r"`fw-decoder simulate ([^`]+)`", (GALLERY / "README.md").read_text())


def read(path):
    """Each channel's levels, by name."""
    with zipfile.ZipFile(path) as archive:
        metadata = configparser.ConfigParser()
        metadata.read_string(archive.read("metadata").decode())
        data = b"".join(archive.read(name) for name in archive.namelist() if name.startswith("logic"))
    device = metadata["device 1"]
    samples = np.frombuffer(data, np.uint8).reshape(-1, int(device["unitsize"]))
    return {
        device[f"probe{k + 1}"]: samples[:, k // 8] >> k % 8 & 1 for k in range(int(device["total probes"]))
    }


class Line:
    """One channel's pulses, in ns."""

    def __init__(self, levels):
        self.levels = levels
        edges = np.flatnonzero(np.diff(levels, prepend=0, append=0)) * SAMPLE_NS
        self.rise, self.fall = edges[::2], edges[1::2]
        self.highs = self.fall - self.rise
        self.lows = np.append(self.rise, len(levels) * SAMPLE_NS) - np.append(0, self.fall)

    @property
    def frames(self):
        return self.read(530, 50_000)

    def read(self, threshold, low_max):
        bit = (self.highs >= 100) & (self.highs <= 2500)
        breaks = np.flatnonzero(self.rise[bit][1:] - self.fall[bit][:-1] > low_max) + 1
        return [
            np.packbits(ones).tobytes() for ones in np.split(self.highs[bit] > threshold, breaks) if len(ones)
        ]


@pytest.fixture
def run(tmp_path):
    def run(**fields):
        path = tmp_path / "run.sr"
        sent = simulate(path, Simulation(samplerate_hz=10**9 // SAMPLE_NS, **fields), overwrite=True)
        idle = ALL_SHEETS[fields.get("chip", "FW1935")].idle_high
        return sent, {name: Line(levels ^ idle) for name, levels in read(path).items()}

    return run


def from_chip(frames, chip, size=3):
    return [frame[(chip - 1) * size :] for frame in frames]


@pytest.mark.parametrize("jitter_ns", [0, 140])
@pytest.mark.parametrize("chip", ALL_SHEETS)
def test_a_healthy_chain_is_right_and_legal_on_every_net(run, chip, jitter_ns):
    sheet = ALL_SHEETS[chip]
    ahead = {"din": 0, "do": 1, "fdin": -1} if sheet.backup else {"din": 0, "do": 1}
    first = {f"{pin}{k}": k + ahead[pin] for pin in ahead for k in range(1, 3)}
    sent, lines = run(chip=chip, length=2, spare=1, pattern="random", jitter_ns=jitter_ns, probes=[*first])
    assert {len(frame) for frame in sent} == {3 * sheet.size}
    headers = {"TM1814": "17171717 e8e8e8e8", "TM1914": "ffffff 000000", "FW1935-CMD": "ffffff 000000"}
    header = bytes.fromhex(headers.get(chip, ""))
    threshold = (sheet.t0h[1] + sheet.t1h[0]) / 2
    for net, line in lines.items():
        due = [header + (bytes(sheet.size) + frame)[first[net] * sheet.size :] for frame in sent]
        assert line.read(threshold, sheet.low_max) == due
        for (least, most), values in (
            (sheet.t0h, line.highs[line.highs < threshold]),
            (sheet.t1h, line.highs[line.highs >= threshold]),
            (sheet.period, np.diff(line.rise)[line.lows[1:-1] < sheet.low_max]),
        ):
            assert least - SAMPLE_NS < values.min() <= values.max() < most + SAMPLE_NS, net
        assert line.lows.min() >= 140
        assert (line.lows >= sheet.reset).sum() == len(sent) + 1


@pytest.mark.parametrize("ppm", [-2000, 500])
def test_a_clock_error_scales_the_controllers_times(run, ppm):
    rise = run(clock_ppm=ppm, length=100, frames=1)[1]["DIN"].rise
    assert rise[2000] - rise[0] == pytest.approx(2000 * 1250 / (1 + ppm / 1e6), abs=SAMPLE_NS)


def test_a_damaged_header_travels_down_the_strip(run):
    _, lines = run(chip="TM1914", faults=["bad-header:din2@2"], probes=["do1", "fdin3", "do3"])
    good, bad = "ffffff000000", "ffffff000001"
    headers = {net: [frame[:6].hex() for frame in line.frames] for net, line in lines.items()}
    assert headers == {"do1": [good] * 3, "fdin3": [good] * 3, "do3": [good, bad, good]}


def test_a_header_is_forwarded_from_the_backup_too(run):
    sent, lines = run(chip="TM1914", faults=["dead:2"], at=3)
    assert lines["DO"].frames == [bytes.fromhex("ffffff000000") + frame for frame in from_chip(sent, 4)]


@pytest.mark.parametrize(("fault", "level"), [("stuck:din1", 0), ("stuck:din1=high", 1), ("open:din1", 1)])
def test_levels_of_faults_on_a_chip_that_idles_high(tmp_path, fault, level):
    simulate(tmp_path / "a.sr", Simulation(chip="TM1814", faults=[fault]))
    assert set(read(tmp_path / "a.sr")["DIN"]) == {level}


def test_a_chip_reads_by_its_threshold_reshapes_and_delays(run):
    sent, lines = run(t0h_ns=520, t1h_ns=900, period_ns=2000, reset_ns=400_000, delay_ns=430)
    assert set(lines["DIN"].highs) == {520, 900}
    assert set(lines["DO"].highs) == {360, 720}
    assert lines["DIN"].rise[1] - lines["DIN"].rise[0] == 2000
    assert lines["DIN"].lows[8 * 24] == 400_000
    assert lines["DO"].rise[0] - lines["DIN"].rise[24] == 430
    assert lines["DO"].frames == from_chip(sent, 2)
    assert run(t0h_ns=540, frames=1)[1]["DO"].frames == [b"\xff" * 21]


def test_jitter_takes_a_stated_time_past_the_limits(run):
    highs = run(t0h_ns=400, jitter_ns=50, pattern="off")[1]["DIN"].highs
    assert (highs.min(), highs.max()) == (350, 450)


def test_a_tail_probe_on_a_thousand_chips_sees_the_spare_packet(run):
    sent, lines = run(chip="FW1906", length=1000, spare=1, frames=2, probes=["din1", "do1000=TAIL"])
    assert lines["TAIL"].frames == [frame[-6:] for frame in sent]
    assert lines["TAIL"].rise[0] - lines["din1"].rise[48_000] == 600_000
    assert lines["TAIL"].lows[-1] >= 200_000


@pytest.mark.parametrize(
    ("faults", "din", "fdin", "do"),
    [
        (["dead:4"], None, 4, 6),
        (["dead:3"], 5, None, 6),
        (["dead:5"], 5, 4, None),
        (["dead:2"], 5, 4, 6),
        (["dead:3", "dead:4"], None, None, None),
        (["open:din5"], None, 4, 6),
        (["open:din4"], 5, 4, 6),
        (["open:do3"], 5, None, 6),
        (["stuck:din5"], None, 4, 6),
        (["stuck:fdin5=low"], 5, None, 6),
        (["tied:5"], 5, 5, 6),
        (["open:din5", "tied:5"], None, 5, 7),
        (["swapped:5"], 4, 5, 5),
        (["wrong:fdin5=do2"], 5, 3, 6),
        (["wrong:din5=do0"], 1, 4, 2),
    ],
)
def test_wiring_faults_decide_whose_packet_leads_each_pin(run, faults, din, fdin, do):
    sent, lines = run(faults=faults, at=5, spikes=3)
    for name, chip in (("DIN", din), ("FDIN", fdin), ("DO", do)):
        assert lines[name].frames == (from_chip(sent, chip) if chip else []), name


def test_the_first_chip_falls_back_only_to_a_second_port(run):
    sent, lines = run(faults=["open:din1"])
    assert lines["DO"].frames == from_chip(sent, 2)
    for feed, spikes in (("open", 6), ("grounded", 0)):
        _, lines = run(faults=["open:din1"], first_backup=feed, spikes=2)
        assert lines["FDIN"].highs.tolist() == [50] * spikes
        assert lines["DO"].frames == []


def test_a_stuck_net_is_high_for_its_frames_and_leaves_the_others_their_resets(run):
    assert run(faults=["stuck:din5"], at=5)[1]["DIN"].levels.all()
    sent, lines = run(faults=["stuck:fdin1@2-3", "open:din1@4"], frames=4)
    assert lines["FDIN"].frames == [bytes(3) + sent[0], bytes(3) + sent[3]]
    assert (lines["FDIN"].highs > 2500).sum() == 1
    assert (lines["FDIN"].lows >= 200_000).sum() == 4
    assert lines["DIN"].frames == sent[:3]
    assert lines["DO"].frames == from_chip(sent, 2)


def test_a_flipped_bit_travels_down_the_strip(run):
    _, lines = run(pattern="off", length=4, faults=["flip:din2:4.10@2"], probes=["do1", "do3"])
    assert lines["do1"].frames == [bytes(9)] * 3
    assert lines["do3"].frames == [bytes(3), b"\x00\x40\x00", bytes(3)]


def test_a_glitch_is_not_forwarded(run):
    sent, lines = run(faults=["glitch:din1:2.5@1"])
    assert np.flatnonzero(lines["DIN"].highs < 100).tolist() == [24 + 5]
    assert lines["DO"].frames == from_chip(sent, 2)
    assert lines["DO"].highs.min() == 360


def test_a_long_stall_latches_the_chips_and_a_short_one_does_not(run):
    (sent,), lines = run(frames=1, faults=["stall:3.24"])
    assert lines["DIN"].rise[72] - lines["DIN"].rise[71] == 21_250
    assert lines["DO"].frames == [sent[3:]]
    assert run(frames=1, faults=["stall:3.24=80us"])[1]["DO"].frames == [sent[3:9], sent[12:]]


def test_a_reset_too_short_to_latch_sends_the_next_frame_through(run):
    assert run(faults=["short-reset@2"])[1]["DIN"].lows[2 * 8 * 24] == 125_000
    sent, lines = run(faults=["short-reset=40us@1"])
    assert lines["DO"].frames == [sent[0][3:] + sent[1], sent[2][3:]]


def test_cuts_fall_inside_the_first_and_last_frames(run):
    sent, lines = run(probes=["din5"], cut_start=0.5, cut_end=0.25)
    assert lines["din5"].frames == [sent[0][18:], sent[1][12:], sent[2][12:21]]
    sent, lines = run(probes=["din5"], cut_start=0, cut_end=0)
    assert lines["din5"].frames == from_chip(sent, 5)
    assert lines["din5"].lows[[0, -1]].tolist() == [0, SAMPLE_NS]


@pytest.mark.parametrize(
    ("fields", "frames"),
    [
        ({"colours": ["red,#0102ff", "blue"], "length": 3}, ["ff00000102ffff0000", "0000ff" * 3]),
        ({"colours": ["010203"], "order": "BRG", "frames": 2}, ["030102"] * 2),
        ({"colours": ["01020304", "white"], "chip": "FW1834"}, ["01020304", "ffffff00"]),
        ({"colours": ["010203"], "chip": "FW1906"}, ["010203010203"]),
        ({"text": ["1.23"], "chip": "FW3124"}, ["004f5b86"]),
        ({"text": ["1.23"], "chip": "FW3124", "bit_order": "lsb"}, ["61daf200"]),
        ({"chip": "FW3124", "frames": 2}, ["063f3f3f", "5b3f3f3f"]),
        ({"colours": ["010280"], "bit_order": "lsb"}, ["804001"]),
        ({"colours": ["000102038004", "0180ff"], "chip": "UCS8903"}, ["000102038004", "01018080ffff"]),
        ({"colours": ["000102038004"], "chip": "UCS8904", "bit_order": "lsb"}, ["8000c04020010000"]),
        ({"pattern": "on", "chip": "UCS8903", "frames": 1}, ["ffff" * 3]),
        ({"pattern": "chase", "length": 2, "frames": 2}, ["ffffff000000", "000000ffffff"]),
    ],
)
def test_content(run, fields, frames):
    sent, lines = run(**{"length": 1, **fields})
    assert [frame.hex() for frame in sent] == frames
    assert lines["DIN"].frames == sent


def test_the_seed_alone_decides_the_bytes(tmp_path):
    simulation = Simulation(pattern="random", jitter_ns=30, faults=["open:din1"], spikes=5)
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        simulate(tmp_path / name, replace(simulation, seed=seed))
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes() != (tmp_path / "c").read_bytes()


def test_batches_leave_no_seam(tmp_path, monkeypatch):
    faults = ["stuck:din7@2-4", "open:fdin7@5", "short-reset=40us@5", "stuck:fdin3"]
    simulation = Simulation(
        frames=7, at=7, probes=["fdin3"], faults=faults, spikes=2, jitter_ns=20, delay_ns=9e4
    )
    simulate(tmp_path / "whole.sr", simulation)
    monkeypatch.setattr(controller, "_BATCH_BITS", 1)
    simulate(tmp_path / "batched.sr", simulation)
    assert (tmp_path / "whole.sr").read_bytes() == (tmp_path / "batched.sr").read_bytes()


def test_a_long_capture_is_not_held_in_memory(tmp_path):
    tracemalloc.start()
    try:
        simulate(tmp_path / "long.sr", Simulation(length=1000, frames=140, pattern="off"))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    with zipfile.ZipFile(tmp_path / "long.sr") as archive:
        assert sum(entry.file_size for entry in archive.infolist()) > 10**8 > 2 * peak


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"chip": "FW1"}, "the chips are FW1935"),
        ({"order": "RGQ"}, "unknown order"),
        ({"length": 0}, "length must be a whole number from 1"),
        ({"length": 2.5}, "length must be a whole number"),
        ({"jitter_ns": float("nan")}, "jitter_ns must be a number"),
        ({"t0h_ns": 100, "jitter_ns": 100}, "too much"),
        ({"period_ns": 700}, "leaves no low"),
        ({"reset_ns": 10_000}, "no time for Dx"),
        ({"reset_ns": 3e12}, "samples"),
        ({"length": 20_000, "frames": 10**6}, "fewer frames"),
        ({"frames": 1, "cut_start": 0.6, "cut_end": 0.6}, "nothing is left"),
        ({"first_backup": "none"}, "port, open, grounded"),
        ({"pattern": "plaid"}, "the patterns are rainbow"),
        ({"pattern": "on", "colours": ["red"]}, "only one of"),
        ({"colours": ["mauve"]}, "RRGGBB"),
        ({"text": ["1"]}, "shows no text"),
        ({"chip": "FW3124", "text": ["W"]}, "cannot show 'W'"),
        ({"chip": "FW3124", "length": 1, "text": ["12345"]}, "needs 5 digits"),
        ({"at": 9}, "chips 1 to 8"),
        ({"probes": ["clk1"]}, "not a net"),
        ({"at": 1, "probes": ["do2=do"]}, "two channels"),
        ({"chip": "FW1906", "probes": ["fdin2"]}, "no backup input"),
        ({"chip": "FW1906", "faults": ["tied:2"]}, "no backup input"),
        ({"faults": ["bad-header"]}, "FW1935 has no header"),
        ({"chip": 1935}, "chip must be text"),
        ({"clock_ppm": -1e6}, "clock_ppm must be a number from"),
        ({"faults": "dead:6"}, "list or tuple"),
        ({"faults": ["melted:6"]}, "the faults are dead:CHIP"),
        ({"faults": ["dead:din6"]}, "write it as dead:CHIP"),
        ({"faults": ["dead:6@3-4"]}, "frames are 1 to 3"),
        ({"faults": ["wrong:fdin7=do5"]}, "is the right source"),
        ({"faults": ["wrong:din7=do7"]}, "do0 to do6"),
        ({"faults": ["flip:do4:4.1"]}, "chips 5 to 8"),
        ({"faults": ["glitch:din1:1.25"]}, "bits 1 to 24"),
        ({"faults": ["stall:1.1=soon"]}, "not a time"),
        ({"faults": ["short-reset@3"]}, "is the last"),
    ],
)
def test_a_bad_value_is_refused_and_nothing_is_written(tmp_path, fields, message):
    with pytest.raises(UsageError, match=message):
        simulate(tmp_path / "bad.sr", Simulation(**fields))
    assert not list(tmp_path.iterdir())


@pytest.fixture
def cli(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(command, shlex.split(line), catch_exceptions=False)


def test_a_file_is_replaced_only_by_force(cli, tmp_path):
    (tmp_path / "a.sr").write_text("mine")
    with pytest.raises(UsageError, match="--force"):
        cli("a.sr")
    assert (tmp_path / "a.sr").read_text() == "mine"
    assert "simulated" in cli("a.sr --force").output
    assert list(read(tmp_path / "a.sr")) == ["DIN", "FDIN", "DO"]


@pytest.mark.parametrize("option", ["--samplerate", "--t0h"])
def test_the_command_names_the_option_that_it_cannot_read(cli, option):
    with pytest.raises(UsageError, match=option):
        cli(f"a.sr {option} fast")


@pytest.mark.parametrize(
    ("options", "check"),
    [
        ("--at 7 --order grb", "--order GRB --at 7"),
        ("--probe din1=DIN --probe do8=DO", "--at 1 --span 8"),
        ("--at 2 --probe do5", "--din DIN --fdin FDIN --do DO --do do5 --at 2 --span 1 --span 4"),
        ("--probe do3", "--din do3 --at 4"),
    ],
)
def test_the_command_says_how_to_check_its_file(cli, options, check):
    assert cli(f"a.sr {options}").output.endswith(f"fw-decoder check a.sr --chip FW1935 {check}\n")


def test_the_gallery_lists_every_file():
    assert sorted(line.split()[0] for line in GALLERY_COMMANDS) == sorted(
        p.name for p in GALLERY.glob("*.sr")
    )


@pytest.mark.parametrize("line", GALLERY_COMMANDS, ids=lambda line: line.split()[0])
def test_each_gallery_command_makes_its_file(cli, line):
    assert cli(line).exit_code == 0
    name = line.split()[0]
    with zipfile.ZipFile(name) as made, zipfile.ZipFile(GALLERY / name) as kept:
        assert made.namelist() == kept.namelist()
        assert [entry for entry in made.namelist() if made.read(entry) != kept.read(entry)] == []


def sigrok(path, *options):
    return subprocess.run(
        [program("sigrok-cli"), "-i", path, *options], capture_output=True, check=True
    ).stdout


@pytest.mark.parametrize("path", sorted(GALLERY.glob("*.sr")), ids=lambda path: path.name)
def test_sigrok_reads_the_gallery(path):
    expected = sum(levels << channel for channel, levels in enumerate(read(path).values()))
    assert sigrok(path, "-O", "binary").endswith(expected.tobytes())


def test_sigrok_reads_odd_names_and_rates_and_wide_samples_over_several_chunks(tmp_path):
    names = [" lead", "a\\b", "k=v;#", "tab\there", *(f"D{k}" for k in range(4, 10))]
    edges = [np.array([1 + k, 2_097_152, 3_000_000 + k]) for k in range(10)]
    levels = [k % 2 for k in range(10)]
    with open(tmp_path / "wide.sr", "wb") as file:
        write_sr(file, names, 33_333_333, sample_blocks(levels, edges, 3_100_000))
    shown = sigrok(tmp_path / "wide.sr", "--show").decode()
    assert re.findall(r"^- (.*): logic", shown, re.MULTILINE) == names
    assert "Samplerate: 33333333" in shown
    ticks = np.arange(3_100_000)
    expected = sum((np.searchsorted(edges[k], ticks, "right") + levels[k]) % 2 << k for k in range(10))
    assert sigrok(tmp_path / "wide.sr", "-O", "binary").endswith(expected.astype("<u2").tobytes())


def test_names_are_written_as_utf8():
    file = io.BytesIO()
    write_sr(file, ["Größe 灯"], 1000, [np.ones((4, 1), np.uint8)])
    assert read(file)["Größe 灯"].tolist() == [1, 1, 1, 1]
