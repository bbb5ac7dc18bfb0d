"""An expectation's table as people type it: ranges of chips, and other words for the columns."""

import pytest

import fw_decoder
import waves
from front_ends import engine, told

RED, BLUE = b"\xff\0\0", b"\0\0\xff"


@pytest.fixture
def judge(tmp_path):
    def result(table, data=RED * 3 + BLUE * 2, **options):
        (tmp_path / "e.csv").write_text(table, "utf-8")
        sampled = waves.sample(DIN=waves.frame(data, chip=options.get("chip", "FW1935")))
        return engine(sampled, expect=tmp_path / "e.csv", **options)

    return result


@pytest.mark.parametrize(
    "chips", ["1-3", "1 - 3", "1..3", "1\u20263", "1\u20133", "1 to 3", "'1-3", '="1-3"']
)
def test_a_range_holds_for_each_of_its_chips(chips, judge):
    table = f"frame,chip,R,G,B\n1,4-5,0,,255\n1,{chips},255,0,0\n"
    assert judge(table).verdict == "pass"
    for chip in range(5):
        packets = [RED] * 3 + [BLUE] * 2
        packets[chip] = b"\7" + packets[chip][1:]
        assert f"chip {chip + 1}, channel R" in told(judge(table, b"".join(packets)), "wrong-value")


def test_a_range_is_cut_at_the_probe_and_not_at_the_frames_end(judge):
    table = "frame,chip,R,G,B\n1,1-2,9,9,9\n1,3-6,255,0,0\n1,7-8,0,0,255\n"
    assert judge(table, at=4).verdict == "pass"
    assert judge(table, RED * 3 + BLUE, at=4).verdict == "fail"


@pytest.mark.parametrize(
    "header", ["Frame,LED,Red,Green,Blue", "frame,Pixel,R,green,BLUE", "frame,chip,Red,G,B,LED"]
)
def test_other_words_for_the_columns(header, judge):
    assert judge(f"{header}\n1,1-3,255,0,0\n{header}\n1,4,0,0,255\n").verdict == "pass"
    assert judge(f"{header}\n1,1-3,0,255,0\n").verdict == "fail"


def test_white_and_numbered_colours(judge):
    white = "frame,LED,White,Blue,Green,Red\n1,1,4,3,2,1\n"
    assert judge(white, b"\1\2\3\4", chip="FW1834").verdict == "pass"
    assert "channel W" in told(judge(white, b"\1\2\3\5", chip="FW1834"), "wrong-value")
    lamps = "frame,LED,Red 1,Green 1,Blue 1,Red2,Green2,Blue2\n1,1,1,2,3,4,5,6\n"
    assert judge(lamps, b"\1\2\3\4\5\6", chip="FW1906").verdict == "pass"


@pytest.mark.parametrize(
    "date",
    [
        "25-Jan",
        "Jan-25",
        "25. Jan",
        "25-janv",
        "1/25/2026",
        "1/25",
        "2026-01-25",
        "25.01.2026",
        "1月25日",
        "46047",
    ],
)
def test_what_a_spreadsheet_makes_of_a_range_is_refused(date, judge):
    with pytest.raises(
        fw_decoder.UsageError, match="e.csv: line 2, column CHIP: .* looks like a date.*1..25"
    ):
        judge(f"frame,chip,R,G,B\n1,{date},255,0,0\n")


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("frame,chip,R,G,B\n1,25-1,1,2,3\n", "not a rising range"),
        ("frame,LED,R,G,B\n1,0-24,1,2,3\n", "chips from 1"),
        ("frame,chip,R,G,B\n1,1-,1,2,3\n", "or a range such as 1-25"),
        (
            "frame,chip,R,G,B\n1,9,1,2,3\n1,2,1,2,3\n1,3-20,1,2,3\n",
            "line 4 lists chip 9 of frame 1 a second time",
        ),
        ("frame,LED,Pixel,R,G,B\n1,1,1,1,2,3\n", "CHIP stands twice"),
        ("frame,chip,R,Red,G,B\n1,1,1,1,2,3\n", "R stands twice"),
        ("frame,chip,Red,Green,Blue,White\n1,1,1,2,3,4\n", "WHITE is none of this chip's channels"),
        ("frame,chip,R,G,B\n" + "".join(f"{n},1-40000,1,2,3\n" for n in range(999)), "the ranges give over"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_bad_range_or_header_is_refused(table, words, judge):
    with pytest.raises(fw_decoder.UsageError, match=words):
        judge(table)


@pytest.mark.parametrize("other", ["din", "DIN.", "\uff24\uff29\uff2e"])
def test_a_line_that_is_spelt_in_two_ways_is_refused(judge, other):
    with pytest.raises(fw_decoder.UsageError, match="line 3, column LINE: .* is written 'DIN' above"):
        judge(f"line,frame,chip,R,G,B\nDIN,1,1,0,0,0\n{other},1,2,0,0,0\n")
