"""What `fw-decoder view` hands to PulseView. test_pulseview.py shows what the real one makes of it."""

import configparser
import json
import os
import re
import struct
import subprocess
import sys
import threading
import zipfile

import numpy as np
import pytest

import fw_decoder
from desktop import FW_DECODER, user_environment
from fw_decoder import Options
from fw_decoder.errors import UsageError
from fw_decoder.hosts import conversion, pulseview
from fw_decoder.hosts.places import find_program
from fw_decoder.hosts.pvs import distinct_names
from fw_decoder.hosts.scene import prepare
from fw_decoder.readers import open_capture
from fw_decoder.readers.common import samples
from fw_decoder.srfile import sample_blocks, write_sr
from fw_led.host.declarations import CLASS, OPTIONS, ROWS, read_options
from support import GALLERY, program, shared

RATE = 24_000_000
END = 20_000
STAND_IN = """#!{python}
import json, os, resource, shutil, signal, sys
home = os.environ["HOME"]
if "CRASH_ONCE" in os.environ and not os.path.exists(home + "/crashed"):
    open(home + "/crashed", "w").close()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    os.kill(os.getpid(), signal.SIGSEGV)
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
def stage(tmp_path):
    (tmp_path / "scratch").mkdir()
    return lambda path, **options: prepare(str(path), Options(**options), tmp_path / "scratch")


def setup_of(scene):
    parser = configparser.ConfigParser(interpolation=None)
    parser.read(scene.setup)
    return parser


def traces(scene):
    """Each instance's channels (DIN, DO, FDIN), options and hidden rows."""

    def units(text):
        return [int(digits, 16) for digits in re.findall(r"\\x([0-9a-f]+)", text)]

    setup, found = setup_of(scene), []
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


def shown_by_libsigrok(path, *arguments):
    command = [program("sigrok-cli"), "-i", path, *arguments]
    return subprocess.run(command, capture_output=True, check=True).stdout


def data_of(path, **options):
    return [[frame.data for frame in result.frames] for result in fw_decoder.decode(path, Options(**options))]


def test_a_session_file_is_opened_as_it_is_with_its_roles(stage, monkeypatch):
    monkeypatch.chdir(GALLERY)
    scene = stage("fw1935.sr", at=2)
    assert scene.session == GALLERY / "fw1935.sr"
    (trace,) = traces(scene)
    assert trace["channels"] == ["DIN", "DO", "FDIN"]
    assert (trace["options"]["at"], trace["options"]["span"], scene.notes) == (2, 0, [])


@pytest.mark.parametrize(
    "options",
    [
        {"chip": "fw3124", "bit_order": "lsb", "invert": True},
        {"order": "bgr", "limits": {"t0h_max": 400.25, "reset_min": 2e7}},
        {"order": "WGRBA", "at": 999_999},
    ],
)
def test_the_decoder_reads_the_options_as_the_engine_does(stage, options):
    def summary(setup):
        return vars(setup.layout), setup.chip.name, setup.chip.limits_ns, setup.at, setup.invert

    (trace,) = traces(stage(GALLERY / "t0h-long.sr", **options))
    declared = {option["id"]: option for option in OPTIONS}
    for name, value in trace["options"].items():
        assert type(value) is type(declared[name]["default"])
        assert value in declared[name].get("values", [value])
    setup = read_options({name: option["default"] for name, option in declared.items()} | trace["options"])
    assert summary(setup) == summary(fw_decoder.options.setup_of(Options(**options)))


def test_each_live_channel_gets_an_instance_and_idle_ones_are_switched_off(stage, tmp_path):
    scene = stage(session(tmp_path / "a.sr", ["A", "B", "C"], [LINE, ticks(), LINE]))
    assert [trace["channels"] for trace in traces(scene)] == [["A", None, None], ["C", None, None]]
    assert [name for name, keys in setup_of(scene).items() if keys.get("enabled") == "false"] == ["B"]


def test_an_idle_capture_still_opens(stage, tmp_path):
    scene = stage(session(tmp_path / "a.sr", ["A", "B"], [ticks(), ticks()]))
    assert [trace["channels"][0] for trace in traces(scene)] == ["A"]
    assert "without bits" in scene.notes[0]


def test_a_further_do_gets_an_instance_without_the_inputs_rows(stage, tmp_path):
    capture = session(tmp_path / "a.sr", list("ABCD"), [LINE] * 4)
    first, second = traces(stage(capture, din="A", do=["C", "B"], fdin="D", span=[1, 5]))
    assert (first["channels"], first["options"]["span"], first["hidden"]) == (["A", "C", "D"], 1, [])
    assert (second["channels"], second["options"]["span"]) == (["A", "B", "D"], 5)
    hidden = {index for row in second["hidden"] for index in ROWS[row][2]}
    assert CLASS["packet"] in hidden
    assert not hidden & {CLASS[name] for name in ("do-packet", "error", "violation", "note")}


def test_a_silent_do_gets_the_span_that_check_assumes(stage):
    scene = stage(GALLERY / "dead-chip-probed.sr", at=7)
    assert traces(scene)[0]["options"]["span"] == 1
    assert "give --span" in scene.notes[0]


@pytest.mark.parametrize(("second", "span"), [(None, 2), (1, 0)])
def test_a_measured_span_is_stated_only_if_that_changes_no_finding(stage, tmp_path, second, span):
    """DO shows a span of 2, then nothing or a span of 1, and then nothing."""
    data, starts = PIXELS * 2, (300_000, 900_000, 1_500_000)
    copies = [
        frame(data[3 * kept :], start + 30_150 * kept)
        for start, kept in zip(starts, (2, second, 0), strict=True)
        if kept
    ]
    lines = [ticks(*(frame(data, start) for start in starts)), ticks(*copies)]
    scene = stage(session(tmp_path / "a.sr", ["DIN", "DO"], lines, 60_000))
    assert "do-silent" in {finding.code for finding in scene.results[0].findings}
    assert (traces(scene)[0]["options"]["span"], scene.notes) == (span, [])


@pytest.mark.parametrize("names", [["X", "X"], ["", "X"], ["decode_signal0", "X"], ["a\nb", "X"]])
def test_names_that_a_setup_cannot_pick_are_replaced(stage, tmp_path, names):
    scene = stage(session(tmp_path / "a.sr", names, [LINE, ticks(frame(b"abc"))]), din=[0, 1])
    picked = [trace["channels"][0] for trace in traces(scene)]
    assert picked[0] != picked[1] and distinct_names(picked) == picked
    assert data_of(scene.session, din=picked) == [[PIXELS], [b"abc"]]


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
def test_a_session_that_libsigrok_reads_otherwise_is_rewritten(stage, tmp_path, metadata, options):
    scene = stage(zipped(tmp_path / "a.sr", metadata, {"logic-1-1": RAW}), **options)
    assert scene.session.parent.name == "scratch"
    assert b"Samplerate: 24000000\nChannels: 1\n- DIN: logic" in shown_by_libsigrok(scene.session, "--show")
    assert shown_by_libsigrok(scene.session, "-O", "binary") == RAW


def test_a_session_whose_entries_part_a_sample_is_rewritten(stage, tmp_path):
    wide = np.frombuffer(RAW, np.uint8).astype("<u2").tobytes()
    keys = "total probes=1\nsamplerate=24 MHz\nprobe1=DIN\nunitsize=2"
    scene = stage(zipped(tmp_path / "a.sr", keys, {"logic-1-1": wide[:101], "logic-1-2": wide[101:]}))
    assert shown_by_libsigrok(scene.session, "-O", "binary") == RAW


def test_an_analog_channel_is_squared_only_when_it_is_decoded(stage, tmp_path):
    keys = "total probes=1\nsamplerate=24 MHz\ntotal analog=1\nprobe1=D\nanalog2=V\nunitsize=1"
    volts = (np.frombuffer(RAW, np.uint8) * 3.3).astype("<f4").tobytes()
    capture = zipped(tmp_path / "mixed.sr", keys, {"logic-1-1": RAW, "analog-1-2-1": volts})
    assert stage(capture, din="D").session == capture
    scene = stage(capture, din="V")
    assert b"- V: logic" in shown_by_libsigrok(scene.session, "--show")
    assert data_of(scene.session, din="V") == [[PIXELS]]


def test_a_real_session_with_unnamed_probes_is_opened_as_it_is(stage):
    capture = shared("captures/ws281x_4ch_5mhz_snippet.sr")
    scene = stage(capture, chip="WS2812B")
    assert scene.session == capture
    assert [trace["channels"][0] for trace in traces(scene)] == ["UNI1", "UNI2", "UNI3", "UNI4"]


@pytest.mark.parametrize("name", ["hdd_mfm_RQDX3.dsl", "rigol_DS1054Z-A.csv"])
def test_other_formats_keep_their_rate_and_every_edge(stage, name):
    def edges(path):
        capture = open_capture(path)
        blocks = list(capture.blocks())
        lines = [
            [int(tick) for block in blocks for tick in block.edges(at)] for at in range(len(capture.channels))
        ]
        return capture.samplerate_hz, blocks[-1].end, lines

    capture = shared(f"formats/{name}")
    assert edges(stage(capture, din=0).session) == edges(capture)


@pytest.mark.parametrize("stride", [1, 4, 10])
def test_thinning_keeps_every_nth_sample_across_blocks(tmp_path, monkeypatch, stride):
    monkeypatch.setattr(samples, "BLOCK_SAMPLES", 7)
    levels = np.random.default_rng(1).integers(0, 4, (1001, 1), np.uint8)
    with open(tmp_path / "a.sr", "wb") as file:
        write_sr(file, ["A", "B"], 10**9, [levels])
    conversion.convert(open_capture(tmp_path / "a.sr"), [0, 1], ["A", "B"], stride, tmp_path / "b.sr")
    with zipfile.ZipFile(tmp_path / "b.sr") as archive:
        assert archive.read("logic-1-1") == levels[::stride].tobytes()
    assert open_capture(tmp_path / "b.sr").samplerate_hz == 10**9 // stride


def test_exact_times_are_sampled_to_fit_and_a_crowd_of_signals_is_left_out(stage, tmp_path, monkeypatch):
    monkeypatch.setattr(conversion, "_QUICK_BYTES", 250_000)
    scene = stage(vcd(tmp_path / "a.vcd", frame(PIXELS), 1_000_000, idle=99))
    assert scene.notes == ["84 channels without a role are left out.", "Shown at 100 MHz."]
    assert data_of(scene.session, din=traces(scene)[0]["channels"][0]) == [[PIXELS]]


def test_a_finer_rate_is_taken_when_a_finding_needs_it(stage, tmp_path, monkeypatch):
    capture = vcd(tmp_path / "a.vcd", frame(PIXELS, t0h_ns=413), 1_000_000)
    monkeypatch.setattr(conversion, "_QUICK_BYTES", 50_000)
    monkeypatch.setattr(conversion, "_LARGE_BYTES", 1_000_000)
    scene = stage(capture)
    assert scene.notes == ["Shown at 1 GHz."]
    assert [finding.code for finding in fw_decoder.decode(scene.session)[0].findings] == ["t0h-long"]
    monkeypatch.setattr(conversion, "_LARGE_BYTES", 50_000)
    assert stage(capture).notes == ["Shown at 50 MHz, which changes t0h-long."]


def test_a_capture_that_pulseview_cannot_hold_is_refused(stage, tmp_path):
    with pytest.raises(UsageError, match=r"a\.vcd: it is too long for PulseView.* 90 GB"):
        stage(vcd(tmp_path / "a.vcd", frame(PIXELS), 3600 * 10**9))


def test_a_named_pipe_is_read_once(stage, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[RAW], daemon=True).start()
    assert data_of(stage(pipe, samplerate_hz=RATE).session) == [[PIXELS]]


@pytest.fixture
def view(tmp_path):
    """Runs the command with a stand-in for PulseView, and sees that it leaves nothing behind."""
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/pulseview").write_text(STAND_IN.format(python=sys.executable))
    (tmp_path / "bin/pulseview").chmod(0o755)

    def run(*arguments, piped=b"", **variables):
        variables = user_environment(tmp_path) | {"PATH": str(tmp_path / "bin")} | variables
        done = subprocess.run(
            [*FW_DECODER, "view", *arguments], env=variables, input=piped, capture_output=True
        )
        assert not os.listdir(tmp_path / "tmp")
        return done.returncode, (done.stdout + done.stderr).decode()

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


def test_pulseview_is_started_again_when_it_crashes_at_once(view, tmp_path):
    assert view(GALLERY / "fw1935.sr", CRASH_ONCE="")[0] == 0
    assert (tmp_path / "crashed").exists() and (tmp_path / "opened.sr").exists()


@pytest.mark.parametrize(
    ("arguments", "how", "words"),
    [
        (["fw1935.sr"], {"PATH": ""}, "PulseView was not found; .*sigrok.org"),
        (["fw1935.sr"], {"STATUS": "1", "QT_QPA_PLATFORM": "none"}, "ended with status 1: its last words"),
        (["fw1935.sr"], {"STATUS": "1"}, "needs a screen|ended with status 1"),
        (["fw1935.sr"], {"WORDS": "srd: Failed to load decoder fw_led: why"}, "could not load .*: why"),
        (["fw1935.sr", "--din", "D9"], {}, "unknown channel 'D9'"),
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
    pulseview.show(str(bundle), tmp_path / "a.sr", tmp_path / "a.pvs", tmp_path / "tmp")
    log = (tmp_path / "tmp/pulseview.log").read_text()
    assert f"search paths:\n - /\n - {tmp_path}/tmp/libsigrokdecode/decoders\n" in log
    assert "ID: fw_led" in log
