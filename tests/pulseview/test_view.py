"""What `fw-decoder view` hands to PulseView. test_pulseview.py shows what the real one makes of it."""

import configparser
import json
import os
import re
import struct
import subprocess
import sys
import threading
import types
import zipfile
from dataclasses import replace

import numpy as np
import pytest

import fw_decoder
import waves
from desktop import user_environment
from front_ends import PINS, assert_same, decoder, in_this_process, kinds, read_sampled
from fw_decoder import Options
from fw_decoder.errors import UsageError
from fw_decoder.pulseview import session_file
from fw_decoder.pulseview.programs import find_program
from fw_decoder.pulseview.pvs import distinct_names
from fw_decoder.pulseview.view import show, write_view_files
from fw_decoder.readers import open_capture
from fw_decoder.readers.common import samples
from fw_decoder.srfile import sample_blocks, write_sr
from fw_led.host.declarations import CLASS, OPTIONS, ROWS, read_options
from support import GALLERY, program, shared

RATE = 24_000_000
END = 20_000
STAND_IN = """#!{python} -S
import json, os, resource, shutil, signal, sys
home = os.environ["HOME"]
if "CRASH_ONCE" in os.environ and not os.path.exists(home + "/crashed"):
    open(home + "/crashed", "w").close()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    os.kill(os.getpid(), getattr(signal, os.environ["CRASH_ONCE"]))
shutil.copy(sys.argv[sys.argv.index("-i") + 1], home + "/opened.sr")
staged = os.listdir(os.environ["SIGROKDECODE_DIR"])
json.dump(dict(arguments=sys.argv[1:], staged=staged), open(home + "/call.json", "w"))
print(os.environ.get("WORDS", "its last words"), file=sys.stderr)
sys.exit(int(os.environ.get("STATUS", 0)))
"""


def frame(data, start_ns=300_000, t0h_ns=360):
    """The times of a frame's edges, in ns."""
    bits = np.unpackbits(np.frombuffer(data, np.uint8))
    rises = start_ns + 1250 * np.arange(len(bits))
    return np.column_stack((rises, rises + np.where(bits, 720, t0h_ns))).ravel()


def ticks(*frames):
    return np.ceil(np.concatenate([[], *frames]) * RATE / 1e9).astype(np.int64)


PIXELS = b"\x12\x34\x56\xab\xcd\xef"
LINE = ticks(frame(PIXELS))
RAW = b"".join(block.tobytes() for block in sample_blocks([0], [LINE], END))


def session(path, names, lines, end=END):
    with open(path, "wb") as file:
        write_sr(file, names, RATE, sample_blocks([0] * len(lines), lines, end))
    return path


def zipped(path, keys, entries):
    metadata = f"[global]\n[device 1]\ncapturefile=logic-1\n{keys}\n"
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in {"version": "2", "metadata": metadata, **entries}.items():
            archive.writestr(name, content)
    return path


def vcd(path, edges_ns, end_ns, idle=0):
    wires = "".join(f"$var reg 1 i{number} idle{number} $end\n" for number in range(idle))
    body = "".join(f"#{round(time * 1000)} {1 - number % 2}!\n" for number, time in enumerate(edges_ns))
    lows = " ".join(f"0i{number}" for number in range(idle))
    path.write_text(
        f"$version Icarus Verilog $end\n$timescale 1 ps $end\n{wires}$var reg 1 ! led $end\n"
        f"$enddefinitions $end\n#0 0! {lows}\n{body}#{end_ns * 1000}\n"
    )
    return path


@pytest.fixture
def prepare(tmp_path):
    (tmp_path / "scratch").mkdir()
    return lambda path, frame=None, **options: write_view_files(
        str(path), Options(**options), tmp_path / "scratch", frame
    )


def setup_of(files):
    parser = configparser.ConfigParser(interpolation=None)
    parser.read(files.setup)
    return parser


def traces(files):
    """Each instance's channels (DIN, DO, FDIN), options and hidden rows."""

    def units(text):
        return [int(digits, 16) for digits in re.findall(r"\\x([0-9a-f]+)", text)]

    setup, found = setup_of(files), []
    for number in range(int(setup["General"]["decode_signals"])):
        keys, options = setup[f"decode_signal{number}"], {}
        for at in range(int(keys[r"decoder0\options"])):
            name, kind, value = (keys[rf"decoder0\option{at}\{key}"] for key in ("name", "type", "value"))
            data = bytes(units(value))
            options[name] = data[:-1].decode() if kind == "s" else struct.unpack("q", data)[0]
        names = [keys.get(rf"channel{at}\assigned_signal_name") for at in range(3)]
        names = ["".join(map(chr, units(name))) if name and name[0] == '"' else name for name in names]
        hidden = [at for at in range(len(ROWS)) if keys.get(rf"decoder0\row{at}\visible") == "false"]
        found.append({"channels": names, "options": options, "hidden": hidden})
    return found


def drawn(files):
    """What the first instance draws in a host that never tells the end."""
    sampled, trace = read_sampled(files.session), traces(files)[0]
    lines = {pin: sampled.channels[name] for pin, name in zip(PINS, trace["channels"], strict=True) if name}
    return decoder(waves.Sampled(sampled.rate, sampled.length, lines), "never", **trace["options"])


def shown_by_libsigrok(path, *arguments):
    command = [program("sigrok-cli"), "-i", path, *arguments]
    return subprocess.run(command, capture_output=True, check=True).stdout


def data_of(path, **options):
    return [[frame.data for frame in result.frames] for result in fw_decoder.decode(path, Options(**options))]


def test_a_session_file_is_opened_as_it_is_with_its_roles(prepare, monkeypatch):
    monkeypatch.chdir(GALLERY)
    files = prepare("fw1935.sr", at=2)
    assert files.session == GALLERY / "fw1935.sr"
    (trace,) = traces(files)
    assert trace["channels"] == ["DIN", "DO", "FDIN"]
    assert (trace["options"]["at"], trace["options"]["span"], files.notes) == (2, 0, [])


@pytest.mark.parametrize(
    "options",
    [
        {"chip": "fw3124", "bit_order": "lsb", "invert": True},
        {"order": "bgr", "limits": {"t0h_max": 400.25, "reset_min": 2e7}},
        {"order": "WGRBA", "at": 999_999},
    ],
)
def test_the_decoder_reads_the_options_as_the_engine_does(prepare, options):
    def summary(setup):
        return vars(setup.layout), setup.chip.name, setup.chip.limits_ns, setup.at, setup.invert

    (trace,) = traces(prepare(GALLERY / "t0h-long.sr", **options))
    declared = {option["id"]: option for option in OPTIONS}
    for name, value in trace["options"].items():
        assert type(value) is type(declared[name]["default"])
        assert value in declared[name].get("values", [value])
    setup = read_options({name: option["default"] for name, option in declared.items()} | trace["options"])
    assert summary(setup) == summary(fw_decoder.options.setup_of(Options(**options)))


def test_each_live_channel_gets_an_instance_and_idle_ones_are_switched_off(prepare, tmp_path):
    files = prepare(session(tmp_path / "a.sr", ["A", "B", "C"], [LINE, ticks(), LINE]))
    assert [trace["channels"] for trace in traces(files)] == [["A", None, None], ["C", None, None]]
    assert [name for name, keys in setup_of(files).items() if keys.get("enabled") == "false"] == ["B"]


def test_an_idle_capture_still_opens(prepare, tmp_path):
    files = prepare(session(tmp_path / "a.sr", ["A", "B"], [ticks(), ticks()]))
    assert [trace["channels"][0] for trace in traces(files)] == ["A"]
    assert drawn(files).counts == {"no-data": 1}


def test_a_further_do_gets_an_instance_without_the_inputs_rows(prepare, tmp_path):
    capture = session(tmp_path / "a.sr", list("ABCD"), [LINE] * 4)
    first, second = traces(prepare(capture, din="A", do=["C", "B"], fdin="D", span=[1, 5]))
    assert (first["channels"], first["options"]["span"], first["hidden"]) == (["A", "C", "D"], 1, [])
    assert (second["channels"], second["options"]["span"]) == (["A", "B", "D"], 5)
    hidden = {index for row in second["hidden"] for index in ROWS[row][2]}
    assert CLASS["packet"] in hidden
    assert not hidden & {CLASS[name] for name in ("do-packet", "error", "violation", "note")}


@pytest.mark.parametrize("name", ["dead-chip-probed", "dead-neighbours", "cut", "odd-frame", "fw1935"])
def test_the_decoder_shows_what_only_the_end_proves_though_the_host_never_tells_it(prepare, name):
    options = {"chip": "WS2812B"} if name == "odd-frame" else {"at": 7}
    files = prepare(GALLERY / f"{name}.sr", **options)
    (result,) = fw_decoder.decode(files.session, Options(**options))
    shown = drawn(files)
    assert_same(result, shown)
    assert [text.split(": ")[1].split()[0] for text in shown.texts("cause")] == kinds(result)
    assert bool(traces(files)[0]["options"]["samples"]) == (name != "fw1935")


@pytest.mark.parametrize("names", [["X", "X"], ["", "X"], ["decode_signal0", "X"], ["a\nb", "X"]])
def test_names_that_a_setup_cannot_pick_are_replaced(prepare, tmp_path, names):
    files = prepare(session(tmp_path / "a.sr", names, [LINE, ticks(frame(b"abc"))]), din=[0, 1])
    picked = [trace["channels"][0] for trace in traces(files)]
    assert picked[0] != picked[1] and distinct_names(picked) == picked
    assert data_of(files.session, din=picked) == [[PIXELS], [b"abc"]]


@pytest.mark.parametrize(
    ("metadata", "options"),
    [
        ("total probes=1\nprobe1=DIN\nunitsize=1", {"samplerate_hz": RATE}),
        ("samplerate=24 MHz\nprobe1=DIN\nunitsize=1", {}),
        ("samplerate=24 MHz\nprobe1=DIN\ntotal probes=1\nunitsize=1", {}),
        ("total analog=0\ntotal probes=1\nsamplerate=24 MHz\nprobe1=DIN\nunitsize=1", {}),
        ("total probes=1\nsamplerate=24,0 MHz\nprobe1=DIN\nunitsize=1", {}),
    ],
)
def test_a_session_that_libsigrok_reads_otherwise_is_rewritten(prepare, tmp_path, metadata, options):
    files = prepare(zipped(tmp_path / "a.sr", metadata, {"logic-1-1": RAW}), **options)
    assert files.session.parent.name == "scratch"
    assert b"Samplerate: 24000000\nChannels: 1\n- DIN: logic" in shown_by_libsigrok(files.session, "--show")
    assert shown_by_libsigrok(files.session, "-O", "binary") == RAW


def test_a_session_whose_entries_part_a_sample_is_rewritten(prepare, tmp_path):
    wide = np.frombuffer(RAW, np.uint8).astype("<u2").tobytes()
    keys = "total probes=1\nsamplerate=24 MHz\nprobe1=DIN\nunitsize=2"
    files = prepare(zipped(tmp_path / "a.sr", keys, {"logic-1-1": wide[:101], "logic-1-2": wide[101:]}))
    assert shown_by_libsigrok(files.session, "-O", "binary") == RAW


def test_an_analog_channel_is_squared_only_when_it_is_decoded(prepare, tmp_path):
    keys = "total probes=1\nsamplerate=24 MHz\ntotal analog=1\nprobe1=D\nanalog2=V\nunitsize=1"
    volts = (np.frombuffer(RAW, np.uint8) * 3.3).astype("<f4").tobytes()
    capture = zipped(tmp_path / "mixed.sr", keys, {"logic-1-1": RAW, "analog-1-2-1": volts})
    assert prepare(capture, din="D").session == capture
    files = prepare(capture, din="V")
    assert b"- V: logic" in shown_by_libsigrok(files.session, "--show")
    assert data_of(files.session, din="V") == [[PIXELS]]


def test_a_real_session_with_unnamed_probes_is_opened_as_it_is(prepare):
    capture = shared("captures/ws281x_4ch_5mhz_snippet.sr")
    files = prepare(capture, chip="WS2812B")
    assert files.session == capture
    assert [trace["channels"][0] for trace in traces(files)] == ["UNI1", "UNI2", "UNI3", "UNI4"]


@pytest.mark.parametrize("name", ["hdd_mfm_RQDX3.dsl", "rigol_DS1054Z-A.csv"])
def test_other_formats_keep_their_rate_and_every_edge(prepare, name):
    def edges(path):
        capture = open_capture(path)
        blocks = list(capture.blocks())
        lines = [
            [int(tick) for block in blocks for tick in block.edges(at)] for at in range(len(capture.channels))
        ]
        return capture.samplerate_hz, blocks[-1].end, lines

    capture = shared(f"formats/{name}")
    assert edges(prepare(capture, din=0).session) == edges(capture)


@pytest.mark.parametrize("stride", [1, 4, 10])
def test_thinning_keeps_every_nth_sample_across_blocks(tmp_path, monkeypatch, stride):
    monkeypatch.setattr(samples, "BLOCK_SAMPLES", 7)
    levels = np.random.default_rng(1).integers(0, 4, (1001, 1), np.uint8)
    with open(tmp_path / "a.sr", "wb") as file:
        write_sr(file, ["A", "B"], 10**9, [levels])
    session_file.convert(open_capture(tmp_path / "a.sr"), [0, 1], ["A", "B"], stride, tmp_path / "b.sr")
    with zipfile.ZipFile(tmp_path / "b.sr") as archive:
        assert archive.read("logic-1-1") == levels[::stride].tobytes()
    assert open_capture(tmp_path / "b.sr").samplerate_hz == 10**9 // stride


def test_exact_times_are_sampled_to_fit_and_a_crowd_of_signals_is_left_out(prepare, tmp_path, monkeypatch):
    monkeypatch.setattr(session_file, "_QUICK_BYTES", 250_000)
    files = prepare(vcd(tmp_path / "a.vcd", frame(PIXELS), 1_000_000, idle=99))
    assert files.notes == ["84 channels without a role are left out.", "Shown at 100 MHz."]
    assert data_of(files.session, din=traces(files)[0]["channels"][0]) == [[PIXELS]]


def test_the_samples_of_a_thinned_stretch_are_counted_exactly(prepare, tmp_path):
    capture = vcd(tmp_path / "a.vcd", frame(PIXELS, 0, t0h_ns=460), 1_000_001)
    for window in ({}, {"from_s": 1.23456e-6, "to_s": 777.7777e-6}):
        files = prepare(capture, **window)
        assert traces(files)[0]["options"]["samples"] == read_sampled(files.session).length


def test_a_finer_rate_is_taken_when_a_finding_needs_it(prepare, tmp_path, monkeypatch):
    capture = vcd(tmp_path / "a.vcd", frame(PIXELS, t0h_ns=413), 1_000_000)
    monkeypatch.setattr(session_file, "_QUICK_BYTES", 50_000)
    monkeypatch.setattr(session_file, "_LARGE_BYTES", 1_000_000)
    files = prepare(capture)
    assert files.notes == ["Shown at 1 GHz."]
    assert [finding.code for finding in fw_decoder.decode(files.session)[0].findings] == ["t0h-long"]
    monkeypatch.setattr(session_file, "_LARGE_BYTES", 50_000)
    assert prepare(capture).notes == ["Shown at 50 MHz, which changes t0h-long."]


def test_a_capture_that_pulseview_cannot_hold_is_refused(prepare, tmp_path):
    with pytest.raises(UsageError, match=r"a\.vcd: it is too long for PulseView.* 90 GB"):
        prepare(vcd(tmp_path / "a.vcd", frame(PIXELS), 3600 * 10**9))


def test_a_named_pipe_is_read_once(prepare, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[RAW], daemon=True).start()
    assert data_of(prepare(pipe, samplerate_hz=RATE).session) == [[PIXELS]]


def seconds(text):
    """A Boost archive's number."""
    *groups, exponent, negative, _, _ = map(int, text.split()[7:])
    return (-1) ** negative * sum(group * 10.0 ** (exponent - 8 * at) for at, group in enumerate(groups))


def in_sight(files):
    """The window's first and last time, as its ruler gives them."""
    keys = setup_of(files)["view0"]
    start = seconds(keys["offset"]) - (seconds(keys["zero_offset"]) if "zero_offset" in keys else 0)
    return start, start + 860 * float(keys["scale"])


def test_the_setup_is_read_here_as_pulseview_writes_it():
    saved = "22 serialization::archive 18 0 0 0 0 60524 88937748 59976958 87726555 84674531 84458756 -8 0 0 6"
    assert seconds(saved) == pytest.approx(605.2488937748e-6)


def test_it_opens_on_the_first_packets_of_the_first_whole_frame(prepare, tmp_path):
    line = ticks(frame(PIXELS, 1000), frame(PIXELS * 50, 1_500_000_000))
    start, end = in_sight(prepare(session(tmp_path / "a.sr", ["DIN"], [line], 37_000_000)))
    assert start < 1.5 < 1.5 + 90e-6 < end < start + 200e-6


def test_it_opens_on_the_first_fault_which_is_wide_enough_for_its_text(prepare, tmp_path):
    late = frame(PIXELS, 900_000)
    late[17] += 150  # a 0 that starts at 910 us
    capture = session(tmp_path / "a.sr", ["DIN"], [ticks(frame(PIXELS), late)], 40_000)
    start, end = in_sight(prepare(capture))
    assert start < 910e-6 < 910.5e-6 < end < start + 5e-6
    assert in_sight(prepare(capture, ignore=["t0h-long", "t1h-short", "bit-ambiguous"]))[0] < 300e-6


def test_it_opens_on_a_note_where_there_is_nothing_else_and_on_a_cause_before_an_earlier_fault(
    prepare, tmp_path
):
    files = prepare(GALLERY / "odd-frame.sr", chip="WS2812B")
    (note,) = files.results[0].findings[0].examples
    assert note.frame == 4 and in_sight(files)[0] < note.time_s < note.end_s < in_sight(files)[1]
    faults = ["glitch:din1:2.5@1", "stall:2.4@3"]
    fw_decoder.simulate(capture := tmp_path / "a.sr", fw_decoder.Simulation(faults=faults, frames=4))
    files = prepare(capture, din="DIN")
    (cause,), (start, end) = files.results[0].causes, in_sight(files)
    assert cause.frame == 3 and start < cause.time_s < end < start + 200e-6


@pytest.mark.parametrize("name", ["stall", "cut"])
def test_it_opens_on_all_of_the_frame_that_is_asked_for(prepare, name):
    for one in fw_decoder.decode(GALLERY / f"{name}.sr")[0].frames:
        start, end = in_sight(prepare(GALLERY / f"{name}.sr", one.number))
        assert start < one.start_s < one.end_s < end < start + 2 * (one.end_s - one.start_s)


def test_a_stretch_is_cut_out_and_keeps_the_times_of_the_file(prepare, tmp_path):
    line = ticks(frame(b"abc"), frame(b"def", 900_000), frame(b"ghi", 1_500_000))
    files = prepare(session(tmp_path / "a.sr", ["DIN"], [line], 50_000), from_s=600e-6, to_s=1200e-6)
    assert data_of(files.session) == [[b"def"]]
    assert seconds(setup_of(files)["view0"]["zero_offset"]) == pytest.approx(-600e-6)
    assert in_sight(files)[0] < 900e-6 < 930e-6 < in_sight(files)[1]


def test_each_strip_gets_its_own_do_and_span(prepare, tmp_path):
    capture = session(tmp_path / "a.sr", list("ABCD"), [LINE, LINE, LINE[48:] + 4, ticks()])
    found = traces(prepare(capture, din=["A", "B"], do=["C", "D"]))
    assert [(trace["channels"][:2], trace["options"]["span"]) for trace in found] == [
        (["A", "C"], 0),
        (["B", "D"], 0),
    ]
    found = traces(prepare(capture, din=["A", "B"], do=["C", "D"], span=[1, 7]))
    assert [trace["options"]["span"] for trace in found] == [1, 7]


def test_auto_sets_the_lines_and_the_polarity(prepare, tmp_path):
    din = waves.frames([PIXELS * 4] * 3)
    sampled = waves.sample(A=waves.joined(waves.forwarded(din, 1)), B=waves.joined(din))
    inverted = {name: (1 - level, edges) for name, (level, edges) in sampled.channels.items()}
    capture = waves.Sampled(sampled.rate, sampled.length, inverted).save(tmp_path / "a.sr")
    (trace,) = traces(prepare(capture, auto=True))
    assert (trace["channels"], trace["options"]["invert"]) == (["B", "A", None], "yes")


def test_an_idle_high_chip_with_a_header_shows_the_values_of_decode(prepare, tmp_path):
    fw_decoder.simulate(capture := tmp_path / "a.sr", fw_decoder.Simulation(chip="TM1814"))
    (trace,) = traces(prepare(capture, chip="TM1814", din="DIN"))
    sampled = read_sampled(capture)
    din = waves.Sampled(sampled.rate, sampled.length, {"DIN": sampled.channels["DIN"]})
    shown = decoder(din, "never", **trace["options"])
    assert shown.texts("header") and not shown.counts
    assert shown.data == b"".join(data_of(capture, chip="TM1814", din="DIN")[0]) != b""


def test_a_dump_with_gaps_shows_the_stretch_that_fails(prepare, tmp_path):
    capture = vcd(tmp_path / "a.vcd", [*frame(b"abc"), *frame(b"def", 1_500_000, t0h_ns=450)], 2_000_000)
    gap = "#700000000 $dumpoff x! $end\n#1000000000 $dumpon 0! $end\n"
    capture.write_text(capture.read_text().replace("#1500000000 ", gap + "#1500000000 "))
    files = prepare(capture)
    assert data_of(files.session) == [[b"def"]] and "has gaps" in files.notes[0]
    assert in_sight(files)[0] < 1.5002e-3 < in_sight(files)[1]
    assert data_of(prepare(capture, to_s=0.9e-3).session) == [[b"abc"]]


def test_level_limits_are_left_to_check(prepare):
    files = prepare(shared("cases/verdicts/high-too-low.csv"), limits={"vih_min": 3.0, "t0h_max": 450})
    assert traces(files)[0]["options"]["limits"] == "t0h_max 450"
    assert "levels in volts" in files.notes[0]


@pytest.mark.parametrize(("start_ns", "rest_ns"), [(0, 300_000), (600, 300_000), (300_000, 100)])
def test_the_decoder_shows_a_simulations_values_as_decode_does(prepare, tmp_path, start_ns, rest_ns):
    edges = frame(PIXELS + b"\0", start_ns)[: 98 if start_ns < 1000 else 96]
    capture = vcd(tmp_path / "a.vcd", edges, int(edges[-1]) + rest_ns)
    files = prepare(capture)
    shown = drawn(files)
    assert [[shown.data]] == data_of(capture) == [[PIXELS]]
    assert in_sight(files)[0] < (edges[-1] if start_ns < 1000 else start_ns) / 1e9 < in_sight(files)[1]


@pytest.mark.parametrize(("name", "passes"), [("a.sr", 1), ("a.bin", 2)])
def test_a_capture_is_read_again_only_to_be_converted(prepare, tmp_path, monkeypatch, name, passes):
    session(tmp_path / "a.sr", ["A", "B"], [LINE, ticks()])
    (tmp_path / "a.bin").write_bytes(RAW)
    begun = []

    def counting(path, options):
        capture = open_capture(path, options)
        return replace(capture, blocks=lambda: begun.append(path) or capture.blocks())

    monkeypatch.setattr("fw_decoder.analysis.run.open_capture", counting)
    prepare(tmp_path / name, samplerate_hz=RATE if name == "a.bin" else None)
    assert len(begun) == passes


def test_on_windows_pulseview_gets_no_path_that_it_would_misread(tmp_path, monkeypatch):
    scratch = tmp_path / "\u4e34\u65f6"
    scratch.mkdir()
    (tmp_path / "pulseview").write_text(STAND_IN.format(python=sys.executable))
    (tmp_path / "pulseview").chmod(0o755)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(scratch)
    for module in ("view", "session_file"):
        monkeypatch.setattr(f"fw_decoder.pulseview.{module}.sys", types.SimpleNamespace(platform="win32"))
    (scratch / "temp").mkdir()
    session(scratch / "a.sr", ["DIN"], [LINE])
    files = write_view_files("a.sr", Options(), scratch / "temp")
    show(str(tmp_path / "pulseview"), files.session, files.setup, scratch / "temp")
    assert json.loads((tmp_path / "call.json").read_text())["arguments"][2:] == [
        "-i",
        "a.sr",
        "-s",
        "setup.pvs",
    ]
    assert data_of(tmp_path / "opened.sr") == [[PIXELS]]


@pytest.fixture
def view(tmp_path):
    """Runs the command with a stand-in for PulseView, and sees that it leaves nothing behind."""
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/pulseview").write_text(STAND_IN.format(python=sys.executable))
    (tmp_path / "bin/pulseview").chmod(0o755)

    def run(*arguments, piped=b"", **variables):
        variables = user_environment(tmp_path) | {"PATH": str(tmp_path / "bin")} | variables
        done = in_this_process(["view", *arguments], stdin=piped, env=variables)
        assert not os.listdir(tmp_path / "tmp")
        return done.returncode, done.stdout + done.stderr

    return run


def test_standard_input_reaches_pulseview_with_the_decoder(view, tmp_path):
    status, said = view("-", "--samplerate", "24M", "--limit", "t0h_max=315", piped=RAW)
    assert status == 0
    assert "fail: t0h-long" in said
    call = json.loads((tmp_path / "call.json").read_text())
    assert call["staged"] == ["fw_led"]
    assert call["arguments"][:2] == ["-D", "-c"]
    assert data_of(tmp_path / "opened.sr") == [[PIXELS]]
    assert not (tmp_path / ".local").exists()


def test_causes_and_the_findings_without_one_are_printed(view):
    assert "cause stall on DIN: The controller stalls for 20.5 us" in view(GALLERY / "stall.sr")[1]
    assert "note odd-frame: Frame 4 differs" in view(GALLERY / "odd-frame.sr", "--chip", "WS2812B")[1]


def test_auto_says_what_it_has_recognised(view):
    status, said = view(GALLERY / "fw1906.sr", "--auto")
    assert status == 0 and "Options for check: " in said and "FW1906" in said


@pytest.mark.parametrize("crash", ["SIGSEGV", "SIGABRT"])
def test_pulseview_is_started_again_when_it_crashes_at_once(view, tmp_path, crash):
    assert view(GALLERY / "fw1935.sr", CRASH_ONCE=crash)[0] == 0
    assert (tmp_path / "crashed").exists() and (tmp_path / "opened.sr").exists()


@pytest.mark.parametrize(
    ("arguments", "how", "words"),
    [
        (["fw1935.sr"], {"PATH": ""}, "PulseView was not found; .*sigrok.org"),
        (["fw1935.sr"], {"STATUS": "1", "QT_QPA_PLATFORM": "none"}, "ended with status 1: its last words"),
        (["fw1935.sr"], {"STATUS": "1"}, "needs a screen|ended with status 1"),
        (["fw1935.sr"], {"WORDS": "srd: Failed to load decoder fw_led: why"}, "could not load .*: why"),
        (["fw1935.sr"], {"WORDS": "ERROR: libsigrokdecode init failed."}, "failed to start: .*init failed"),
        (["fw1935.sr"], {"WORDS": "Exception: no context"}, "failed to start: Exception: no context"),
        (["fw1935.sr", "--din", "D9"], {}, "unknown channel 'D9'"),
        (["fw1935.sr", "--frame", "4"], {}, "fw1935.sr: there is no frame 4, as it has 3 frames"),
        (["fw1935.sr", "--frame", "0"], {}, "--frame"),
        (["missing.sr"], {}, "missing.sr"),
        (["-"], {"piped": b"%PDF-1.4"}, "fw-decoder: standard input: .*PDF"),
    ],
)
def test_what_goes_wrong_is_said_with_status_2(view, monkeypatch, arguments, how, words):
    monkeypatch.chdir(GALLERY)
    status, said = view(*arguments, **how)
    assert status == 2
    assert re.search(words, said) and "Traceback" not in said


@pytest.mark.parametrize(
    ("system", "place"),
    [("darwin", "Applications/PulseView.app/Contents/MacOS"), ("win32", "sigrok/PulseView")],
)
def test_pulseview_is_looked_for_where_its_installers_put_it(tmp_path, monkeypatch, system, place):
    searched = []
    monkeypatch.setattr("shutil.which", lambda name, path="": searched.extend(path.split(os.pathsep)))
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("ProgramFiles(x86)", str(tmp_path))
    monkeypatch.setattr(sys, "platform", system)
    assert find_program("PulseView") is None
    assert str(tmp_path / place) in searched


def test_the_decoder_is_found_when_the_macos_bundle_overwrites_its_variable(tmp_path, monkeypatch):
    bundle = tmp_path / "pulseview"
    bundle.write_text(f'#!/bin/sh\nSIGROKDECODE_DIR=/ exec "{program("sigrok-cli")}" -l 4 -P fw_led --show\n')
    bundle.chmod(0o755)
    monkeypatch.setattr(os, "environ", user_environment(tmp_path))
    monkeypatch.setattr(sys, "platform", "darwin")
    show(str(bundle), tmp_path / "a.sr", tmp_path / "a.pvs", tmp_path / "tmp")
    log = (tmp_path / "tmp/pulseview.log").read_text()
    assert f"search paths:\n - /\n - {tmp_path}/tmp/libsigrokdecode/decoders\n" in log
    assert "ID: fw_led" in log
