"""What the sigrok decoder shows, and that it runs in the real hosts."""

import ast
import os
import shutil
import subprocess
import sys

import pytest

import waves
from front_ends import decoder, decoder_class, read_sampled, run_sigrok, sigrok
from support import DECODERS, GALLERY, missing, program
from waves import US

DATA = bytes.fromhex("ff8000 010203")
TWO = waves.frames([DATA] * 2, reset=940_530)
PLAIN = waves.sample(100 * 10**6, DIN=waves.joined(TWO))


def of_class(shown, kind):
    return [(start, end, texts) for start, end, name, texts in shown.annotations if name == kind]


def test_bits_values_packets_frames_and_resets():
    shown = decoder(PLAIN, at=3)
    assert "".join(shown.texts("bit")) == "".join(map(str, waves.bits_of(DATA * 2)))
    assert of_class(shown, "bit")[0][:2] == (30_000, 30_125)
    assert shown.texts("value")[:4] == ["R=255", "G=128", "B=0", "R=1"]
    assert of_class(shown, "packet")[0] == (
        30_000,
        33_000,
        ["Chip 3: R=255 G=128 B=0", "3: #ff8000", "#ff8000", "3"],
    )
    assert shown.texts("frame") == ["Frame 1: 2 chips", "Frame 2: 2 chips, 1 kHz"]
    assert len(shown.texts("reset")) == 2


def test_fw3124_shows_segments_and_characters():
    sampled = waves.sample(DIN=waves.frame(bytes([0x6F, 0x6D, 0xDB, 0x06]), chip="FW3124"))
    shown = decoder(sampled, chip="FW3124")
    assert shown.texts("packet") == ['Chip 1: GR0=0x06 GR1=0xdb GR2=0x6d GR3=0x6f "12.59"']
    assert shown.texts("value")[-1] == 'GR0=0x06 "1" (b c)'
    assert decoder(sampled, chip="FW3124", bit_order="lsb").texts("value")[0].startswith("GR0=0xf6")


def test_a_timing_finding_lies_on_its_pulse():
    pulses = waves.frame(DATA)
    pulses[9][1] = pulses[9][0] + 460
    shown = decoder(waves.sample(100 * 10**6, DIN=pulses))
    assert of_class(shown, "violation") == [
        (31_125, 31_171, ["t0h-long: 460 ns, limit 410 ns", "t0h-long 460 ns", "460 ns", "!"])
    ]


def test_a_frame_with_one_small_fault_is_marked_from_end_to_end():
    for name, text in (("glitch", "1 x glitch"), ("flipped-bit", "1 x do-mismatch")):
        shown = decoder(read_sampled(GALLERY / f"{name}.sr"), "never")
        ((start, end, texts),) = of_class(shown, "faulty-frame")
        assert (start, end, texts[0]) == (*of_class(shown, "frame")[1][:2], text)


def test_do_shows_what_is_kept_and_where_the_rest_goes():
    din = waves.frames([DATA * 2])
    shown = decoder(waves.sample(100 * 10**6, DIN=din[0], DO=waves.forwarded(din, 2)[0]), at=5)
    assert shown.texts("kept", "forwarded") == ["Kept by chips 5 to 6", "Forwarded to chip 7, 310 ns later"]
    assert shown.texts("do-packet") == shown.texts("packet")[2:]
    assert len(shown.texts("do-bit")) == 48


def test_the_python_output():
    items = decoder(waves.sample(DIN=waves.frame(DATA[:3] + b"\1"))).python
    assert items[:2] == [
        ["PACKET", {"chip": 1, "data": DATA[:3], "values": {"R": 255, "G": 128, "B": 0}}],
        ["FRAME", {"number": 1, "packets": 1, "cut": None, "aligned": True, "line": "DIN"}],
    ]
    kind, fields = items[2]
    assert (kind, fields["code"], fields["severity"], fields["line"]) == (
        "FINDING",
        "partial-packet",
        "error",
        "DIN",
    )


@pytest.mark.parametrize("path", sorted(GALLERY.glob("*.sr")), ids=lambda path: path.name)
def test_texts_come_longest_first_and_do_not_overlap_in_a_row(path):
    chip = path.stem.upper() if path.stem.upper() in waves.SHEETS else "FW1935"
    rows = {
        decoder_class().annotations[index][0]: row
        for row, _, classes in decoder_class().annotation_rows
        for index in classes
    }
    ends = {}
    for start, end, kind, texts in decoder(read_sampled(path), chip=chip, times="yes").annotations:
        assert texts == sorted(texts, key=len, reverse=True)
        if kind not in ("error", "violation", "note", "undecided", "outage"):
            assert start >= ends.get(rows[kind], 0), (kind, texts)
            ends[rows[kind]] = end


def test_a_frame_that_never_ends_is_shown_as_it_comes():
    pulses = waves.frame(DATA * 10)
    shown = decoder(waves.sample(end=pulses[-1][0] + US, DIN=pulses), "never")
    assert shown.data == (DATA * 10)[:-3]


def test_the_last_packet_is_shown_once_a_period_has_passed():
    pulses = waves.frame(DATA)
    assert decoder(waves.sample(end=pulses[-1][1] + 4 * US, DIN=pulses), "never").data == DATA


def test_values_are_marked_where_it_is_not_known_where_packets_begin():
    pulses = waves.frame(DATA * 2)
    pulses = [[rise - pulses[5][0] + 500, fall - pulses[5][0] + 500] for rise, fall in pulses[5:]]
    shown = decoder(waves.sample(end=pulses[-3][0], DIN=pulses[:-3]))
    assert "alignment unknown" in shown.texts("frame")[0]
    for kind in ("packet", "value"):
        texts = [text for _, _, texts in of_class(shown, kind) for text in texts]
        assert texts and all("?" in text for text in texts)
    assert shown.texts("packet")[0].startswith("Chip ?: unsure, R=")


def test_a_frame_tells_its_left_over_bits():
    shown = decoder(waves.sample(DIN=waves.frame(DATA + b"\xa0")[:51]))
    assert shown.texts("frame") == ["Frame 1: 2 chips, 3 bits over at the end (101)"]


def test_the_cause_of_a_short_reset_is_drawn_on_it():
    shown = decoder(read_sampled(GALLERY / "short-reset.sr"))
    ((start, end, texts),) = of_class(shown, "cause")
    assert texts[0].startswith("reset-short: ")
    assert (start, end) in [place[:2] for kind in ("error", "violation") for place in of_class(shown, kind)]


@pytest.mark.parametrize("level", [0, 1])
def test_sigrok_cli_shows_the_last_packet_though_no_edge_follows(level, tmp_path):
    pulses = waves.frame(DATA)
    stuck = [[pulses[-1][0] + 1250, 10**9]] * level
    shown = sigrok(
        waves.sample(end=pulses[-1][1] + 60 * US, DIN=pulses + stuck).save(tmp_path / "a.sr"), ["DIN"]
    )
    assert (shown.data, set(shown.counts)) == (DATA, {"stuck-high"} if level else set())


@pytest.mark.parametrize(
    ("rate", "options", "words"),
    [
        (0, "", "no sample rate"),
        (10**8, ":chip=FW9", "FW1935, FW1935B, FW1834"),
        (10**8, ":order=RGQ", "R, G, B, W"),
        (10**8, ":limits=t0h 4", "t0h_min"),
    ],
)
def test_sigrok_cli_says_what_is_wrong_with_a_setup(rate, options, words, tmp_path):
    path = waves.Sampled(rate, PLAIN.length, PLAIN.channels).save(tmp_path / "a.sr")
    done = run_sigrok(path, "fw_led:din=DIN" + options)
    assert words in done.stdout.decode() and words in done.stderr.decode()
    assert b"Traceback" not in done.stderr and b"Chip 1" not in done.stdout


def test_a_decoder_can_be_stacked_on_a_copy_of_the_folder(tmp_path):
    shutil.copytree(DECODERS / "fw_led", tmp_path / "fw_led")
    (tmp_path / "reds").mkdir()
    (tmp_path / "reds" / "__init__.py").write_text('''"""Shows the red of each packet."""
import sigrokdecode as srd

class Decoder(srd.Decoder):
    api_version, license, inputs, outputs, tags = 3, "gplv3+", ["fw_led"], [], ["Util"]
    id = name = longname = desc = "reds"
    annotations = (("red", "Red"),)
    def reset(self): pass
    def start(self): self.out = self.register(srd.OUTPUT_ANN)
    def decode(self, start, end, item):
        if item[0] == "PACKET":
            self.put(start, end, self.out, [0, [str(item[1]["values"]["R"])]])
''')
    done = run_sigrok(PLAIN.save(tmp_path / "a.sr"), "fw_led:din=DIN,reds", "-A", "reds", decoders=tmp_path)
    assert done.stdout.decode().split()[1::2] == ["255", "1", "255", "1"]


def test_pulseview_matches_no_optional_channel_with_a_signal_named_for_din():
    for channel in decoder_class().optional_channels:
        name = channel["name"].lower()
        assert not any(name in signal or signal in name for signal in ("din", "di", "data", "data in", "d0"))


def test_show_explains_the_wiring_and_the_sample_rate():
    command = [program("sigrok-cli"), "-P", "fw_led", "--show"]
    text = subprocess.check_output(command, env=os.environ | {"SIGROKDECODE_DIR": str(DECODERS)}, text=True)
    assert "Wiring: connect DIN" in text and "24 MHz" in text and "'FW3124'" in text


@pytest.mark.parametrize(
    ("name", "lines", "code"),
    [("t0h-long", "din=DIN", "t0h-long"), ("dead-chip", "din=DIN:do=DO:fdin=FDIN", "main-dead")],
)
def test_pysigrok_gives_what_sigrok_cli_gives(name, lines, code):
    if sys.version_info >= (3, 13):
        missing("a pysigrok for Python 3.13")
    path, spec = GALLERY / f"{name}.sr", f"fw_led:{lines}:chip=FW1935:at=7"
    command = [program("pysigrok-cli"), "-i", path, "-I", "srzip", "-P", spec]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    expected = [line.split(": ", 1)[1] for line in run_sigrok(path, spec).stdout.decode().splitlines()]
    assert any(text.startswith(code) for text in expected)
    assert done.stdout.splitlines() == expected


@pytest.mark.parametrize("path", sorted((DECODERS / "fw_led").glob("*.py")), ids=lambda path: path.name)
def test_the_decoder_is_python_3_4_and_needs_only_the_standard_library(path):
    source = path.read_text(encoding="ascii")
    tree = ast.parse(source, feature_version=(3, 4))
    for node in ast.walk(tree):
        assert not isinstance(node, ast.JoinedStr | ast.AnnAssign)
        if isinstance(node, ast.Import | ast.ImportFrom) and not getattr(node, "level", 0):
            for name in [node.module] if isinstance(node, ast.ImportFrom) else [a.name for a in node.names]:
                assert name.split(".")[0] in sys.stdlib_module_names | {"sigrokdecode"}
        # What neither this parser nor vermin refuses: a comma after the last, starred, argument.
        starred = []
        if isinstance(node, ast.Call):
            starred = [a for a in node.args if isinstance(a, ast.Starred)] + [
                k for k in node.keywords if not k.arg
            ]
            assert not any(isinstance(a, ast.Starred) for a in node.args[:-1])
            assert not starred or not ast.get_source_segment(source, node)[:-1].rstrip().endswith(",")
        if isinstance(node, ast.arguments) and (last := node.kwarg or (not node.kwonlyargs and node.vararg)):
            assert not source.splitlines()[last.end_lineno - 1][last.end_col_offset :].startswith(",")


def test_the_rules_do_not_load_a_sigrok_host():
    script = "import sys, fw_decoder.api; sys.exit('sigrokdecode' in sys.modules or 'rich' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
