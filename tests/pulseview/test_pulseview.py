"""`fw-decoder view` with the real PulseView, on a virtual screen."""

from collections import Counter

import pytest

import fw_decoder
from desktop import viewed, virtual_screen
from fw_decoder.analysis import open_with
from fw_decoder.pulseview.plugin import install
from fw_decoder.pulseview.programs import DECODERS
from fw_decoder.pulseview.session_file import convert
from support import GALLERY


@pytest.fixture(scope="module")
def display():
    with virtual_screen() as name:
        yield name


def texts(seen, *kinds):
    return [annotation["text"] for annotation in seen if annotation["kind"] in kinds]


def codes(seen):
    return Counter(text.split(":")[0] for text in texts(seen, "error", "violation", "note"))


def checked(path, **options):
    (result,) = fw_decoder.decode(path, fw_decoder.Options(**options))
    return Counter({finding.code: finding.count for finding in result.findings})


def renamed(source, names, out):
    convert(open_with(str(source), fw_decoder.Options()), range(len(names)), names, 1, out)
    return out


def test_the_decoder_runs_with_every_option_and_an_older_copy_does_not_hide_it(display, tmp_path):
    older = install(tmp_path / ".local/share" / DECODERS).folder
    (older / "pd.py").write_text("raise ImportError('an older copy')")
    flags = "--chip ws2815 --order bwrg --at 300 --span 2 --limit t0h_max=400.5 --limit reset_min=80us"
    arguments = [GALLERY / "ws2815.sr", *flags.split()]
    seen = viewed(display, tmp_path, arguments, lambda seen: texts(seen, "packet"))
    wanted = {"chip": "WS2815", "other_order": "BWRG", "at": 300, "span": 2, "invert": "no"}
    assert seen[0]["options"].items() >= (wanted | {"limits": "t0h_max 400.5 reset_min 80000"}).items()
    assert texts(seen, "packet")[0].startswith("Chip 300: R=")
    assert " W=" in texts(seen, "packet")[0]


def test_three_lines_with_odd_names_show_a_failover(display, tmp_path):
    names = ['@Variant(a,b);"c"', "\u00b5 \\1=\U0001f4a1f", "FW LED"]
    capture = renamed(GALLERY / "dead-chip.sr", names, tmp_path / "a b\u00e9.sr")
    wanted = checked(GALLERY / "dead-chip.sr", at=7)
    arguments = [capture, "--din", 0, "--fdin", 1, "--do", 2, "--at", 7]
    seen = viewed(
        display,
        tmp_path,
        arguments,
        lambda seen: codes(seen) == wanted and len(texts(seen, "do-packet")) == 3,
    )
    assert wanted == {"main-dead": 3}
    assert [text.split(":")[0] for text in texts(seen, "packet")] == ["Chip 7", "Chip 8"] * 3


def test_a_silent_do_shows_although_pulseview_never_ends_the_samples(display, tmp_path):
    capture = GALLERY / "dead-chip-probed.sr"
    arguments = [capture, "--at", 7]
    seen = viewed(display, tmp_path, arguments, lambda seen: codes(seen)["do-silent"] == 3)
    assert codes(seen) == checked(capture, at=7)


def test_two_inverted_strips_in_a_picosecond_vcd(display, tmp_path):
    changes = []
    for bit in range(24):
        rise = 300_000_000 + bit * 1_250_000
        changes += [f"#{rise} 0! 0%", f"#{rise + 360_000} 1!", f"#{rise + 720_000} 1%"]
    capture = tmp_path / "bench.vcd"
    capture.write_text(
        "$version Icarus Verilog $end $timescale 1 ps $end $var reg 1 ! a $end $var reg 1 % b $end "
        "$enddefinitions $end\n" + "\n".join(["#0 1! 1%", *changes, "#700000000\n"])
    )
    arguments = [capture, "--invert", "--order", "GRB"]
    seen = viewed(display, tmp_path, arguments, lambda seen: len(texts(seen, "frame")) == 2)
    assert sorted(texts(seen, "packet")) == ["Chip 1: R=0 G=0 B=0", "Chip 1: R=255 G=255 B=255"]
    assert len({annotation["instance"] for annotation in seen}) == 2
    assert seen[0]["options"]["order"] == "GRB"
    assert not codes(seen)
