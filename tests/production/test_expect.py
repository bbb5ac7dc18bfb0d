"""--chips and --expect, with a known-good capture and with a table."""

import pytest

import fw_decoder
import waves
from front_ends import cli, codes, engine, engine_all, finding, told

A, B, C = (bytes(range(first, first + 9)) for first in (1, 11, 21))
TABLE = "frame,chip,R,G,B\n1,1,1,2,3\n1,3,7,,9\n2,1,11,12,13\n"


def capture(*datas, start=0, end=None):
    return waves.sample(24 * 10**6, start, end, DIN=waves.joined(waves.frames(datas)))


@pytest.fixture
def golden(tmp_path):
    return capture(A, A, B, C, A, B).save(tmp_path / "good.sr")


@pytest.fixture
def table(tmp_path):
    def write(text=TABLE, encoding="utf-8"):
        (tmp_path / "e.csv").write_bytes(text.encode(encoding))
        return tmp_path / "e.csv"

    return write


def test_chips():
    assert engine(capture(A, B), chips=3).verdict == "pass"
    assert finding(engine(capture(A, B[:6], A), chips=3), "chip-count").frames == [[2, 2]]
    only_cut = engine(capture(A, end=370_000), chips=3)
    assert (only_cut.verdict, only_cut.findings) == ("inconclusive", [])
    assert (
        engine(capture(A, end=370_000), chips=3, fail_on="error", ignore="chip-count").verdict
        == "inconclusive"
    )


@pytest.mark.parametrize("shown", [[A, B, C], [C, A, B], [B, B, B, C, A, A, B, C]])
def test_a_capture_may_start_anywhere_in_the_cycle_and_repeat_frames(shown, golden):
    assert engine(capture(*shown), expect=golden).verdict == "pass"


@pytest.mark.parametrize(
    ("shown", "words"),
    [
        ([A, A, A, A], "never comes"),
        ([A, C, B], "out of turn"),
        ([A, B, C, bytes(9)], "Frame 4, chip 1, channel R"),
        (
            [A, B[:4] + b"\xff" + B[5:], C],
            "Frame 2, chip 2, channel G: expected 15 (frame 3 of the expectation), saw 255",
        ),
        ([A, B[:6], C], "the frame ends before that chip"),
        ([A, B + b"abc", C], "1 packet more"),
    ],
)
def test_any_other_frame_fails(shown, words, golden):
    result = engine(capture(*shown), expect=golden)
    assert result.verdict == "fail" and words in told(result, "wrong-value")


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        (lambda data: bytes(data[at] for at in (1, 0, 2, 4, 3, 5, 7, 6, 8)), "come as G R B"),
        (lambda data: bytes(int(f"{byte:08b}"[::-1], 2) for byte in data), "reversed"),
        (lambda data: bytes(3) + data[:6], "one chip later"),
        (lambda data: data[3:] + bytes(3), "one chip earlier"),
    ],
)
def test_usual_slips_are_pointed_out(slip, words, golden):
    message = told(engine(capture(*map(slip, (B, C, A))), expect=golden), "wrong-value")
    assert words in message and message.count(" cause ") + message.count("shifted") == 1


def test_a_cut_frame_is_compared_as_far_as_it_can_be(golden):
    def verdict(*datas):
        return engine(capture(*datas, start=320_000, end=2_330_000), expect=golden).verdict

    assert verdict(A, B, C, A, B) == verdict(b"xyz" + A[3:], B, C, A, B[:6] + b"xyz") == "pass"
    assert verdict(A[:6] + b"xyz", B, C, A, B) == verdict(A, B, C, A, b"xyz" + B[3:]) == "fail"


@pytest.mark.parametrize(("start", "end"), [(320_000, None), (300_000, None), (0, 1_340_000), (0, 1_380_000)])
def test_a_cut_frame_never_stands_in_for_a_whole_one(start, end, golden):
    result = engine(capture(A, B, C, start=start, end=end), expect=golden)
    assert result.verdict == "inconclusive" and "cut frame" in result.reasons[0]


@pytest.mark.parametrize(
    ("shown", "silence_us", "verdict"),
    [
        ([A, B], 300, "inconclusive"),
        ([A, B], 700, "fail"),
        ([A, A], 300, "inconclusive"),
        ([A, A, A], 300, "fail"),
        ([A, B, B, B], 300, "fail"),
    ],
)
def test_a_frame_that_never_comes_fails_once_it_was_due(shown, silence_us, verdict, tmp_path):
    good = capture(C, A, A, B, B, C, C, A).save(tmp_path / "good.sr")
    end = waves.frames(shown)[-1][-1][1] + silence_us * 1000
    result = engine(capture(*shown, end=end), expect=good)
    assert result.verdict == verdict
    assert "due" in (told(result, "wrong-value") if verdict == "fail" else result.reasons[0])


def test_a_unit_that_hangs_after_one_cycle_does_not_pass_unless_the_model_stops_too(tmp_path):
    cycling = capture(*[A, B, C] * 2).save(tmp_path / "cycling.sr")
    stopping = capture(*[A, B, C] * 2, end=9_000_000).save(tmp_path / "stopping.sr")
    silent, frozen = capture(A, B, C, end=9_000_000), capture(A, B, C, *[A] * 9)
    assert engine(silent, expect=cycling).verdict == engine(frozen, expect=cycling).verdict == "inconclusive"
    assert (
        engine(silent, expect=stopping).verdict == engine(capture(A, B, C), expect=cycling).verdict == "pass"
    )


def test_with_a_table_the_unit_itself_shows_when_a_frame_is_due(table):
    expect = table(TABLE + "3,1,21,22,23\n")
    assert engine(capture(A, A, A, B, B), expect=expect).verdict == "inconclusive"
    assert engine(capture(A, A, A, *[B] * 9), expect=expect).verdict == "fail"
    assert engine(capture(A, B, end=3_000_000), expect=expect).verdict == "fail"


def test_a_known_good_capture_sets_the_header(tmp_path):
    def strip(current):
        header = bytes([current] * 4 + [255 - current] * 4)
        return waves.sample(DIN=waves.joined(waves.frames([header + A[:8]] * 2))).inverted()

    options = {"chip": "TM1814", "expect": strip(7).save(tmp_path / "good.sr")}
    assert engine(strip(7), **options).verdict == "pass"
    assert "W=38" in told(engine(strip(63), **options), "wrong-value")


def test_a_known_good_capture_sets_the_span(tmp_path):
    def strip(span):
        din = waves.frames([A + B, B + C])
        return waves.sample(DIN=waves.joined(din), DO=waves.joined(waves.forwarded(din, span)))

    good = strip(5).save(tmp_path / "good.sr")
    assert engine(strip(5), expect=good).verdict == "pass"
    assert codes(engine(strip(4), expect=good)) == {"do-offset"}
    assert engine(strip(6), expect=good).verdict == "fail"
    assert engine(capture(A + B, B + C), expect=good, strict=True).verdict == "inconclusive"


def test_a_capture_in_which_nothing_could_be_compared_does_not_pass(table):
    expect = table("frame,chip,R,G,B\n1,3,7,8,9\n")
    assert engine(capture(A), expect=expect).verdict == "pass"
    result = engine(capture(A, end=365_000), expect=expect, ignore="wrong-value")
    assert result.verdict == "inconclusive" and "--expect" in result.reasons[0]
    assert engine(capture(A), expect=table("frame,chip,R,G,B\n1,4,7,8,9\n")).verdict == "fail"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TABLE, "utf-8"),
        (TABLE, "utf-8-sig"),
        (TABLE.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        ("Prüfplan; Linie 2\r\n;;;;\r\n" + TABLE.replace(",", ";").replace("\n", "\r\n\r\n"), "cp1252"),
        ("测试图案\n" + TABLE.swapcase(), "gbk"),
        ("B,remark,Chip,Frame,G,R\n0x03,first,1,1,2.0,1\n9,,3,1,,7\n13,,1,2,12,11\n", "utf-8"),
    ],
)
def test_a_table_as_spreadsheets_save_it(text, encoding, table):
    expect = table(text, encoding)
    assert engine(capture(B, A[:3] + b"any" + b"\7?\x09"), expect=expect).verdict == "pass"
    assert "chip 3, channel B" in told(engine(capture(B, A[:8] + b"?"), expect=expect), "wrong-value")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("frame,chip,R,G,B\n1,1,256,0,0\n", "line 2, column R: '256'"),
        ("frame,chip,R,G,B\n1,1,1,2,3\n1,1,1,2,4\n", "line 3 lists chip 1"),
        ("frame,chip,R,G\n1,1,1,2\n", "no column B"),
        ("frame,chip,R,G,B,W\n1,1,1,2,3,4\n", "column W"),
        ("frame,chip,R,G,B\n", "no row"),
        ("frame,chip,R,G,B\n1,1,1,2,3\n1,2,4", "ends inside line 3"),
        ("line,frame,chip,R,G,B\nDIN,1,1,1,2,3\n,1,2,4,5,6\n", "line 3: fill the column LINE"),
        ("frame,chip,R,G,B\n1,1,,,\n", "nothing could be compared"),
        ("R,G,B\nred,green,blue\n", "frame and chip"),
    ],
)
def test_a_bad_table_is_refused(text, words, table):
    with pytest.raises(fw_decoder.UsageError, match="e.csv") as refusal:
        engine(capture(A), expect=table(text))
    assert words in str(refusal.value)


@pytest.mark.parametrize("options", [[], ["--chip=WS2815", "--at=4"], ["--chip=FW3124", "--bit-order=lsb"]])
def test_what_decode_writes_is_an_expectation(options, tmp_path):
    frames = [data + b"abc" for data in (A, B, A, B)]
    good = capture(*frames, start=345_000, end=1_950_000).save(tmp_path / "good.sr")
    (tmp_path / "e.csv").write_text(cli("decode", good, "--format=csv", *options).stdout)
    capture(frames[1], frames[0]).save(tmp_path / "same.sr")
    capture(frames[1], frames[0][:-1] + b"!").save(tmp_path / "other.sr")
    for expect in ("e.csv", "good.sr"):
        lines = cli("check", ".", "--expect", expect, *options, cwd=tmp_path).stdout.splitlines()
        verdicts = {
            line.split()[1]: line.split()[0]
            for line in lines
            if line.startswith(("PASS", "FAIL", "INC", "UNR"))
        }
        assert verdicts.pop("./other.sr") == "FAIL" and verdicts.pop("./same.sr") == "PASS"
        assert verdicts.get("./good.sr", "PASS") == "PASS"


def test_a_known_good_capture_without_a_whole_frame_is_refused(tmp_path):
    with pytest.raises(fw_decoder.UsageError, match="no whole frame"):
        engine(capture(A), expect=capture(A, end=370_000).save(tmp_path / "cut.sr"))


def test_a_dead_din_is_compared_through_its_backup(golden):
    sampled = waves.sample(DIN=[], FDIN=waves.joined(waves.frames([b"Dx!" + data for data in (A, B, C)])))
    assert codes(engine(sampled, expect=golden, chips=3)) == {"main-dead"}


def test_a_known_good_capture_whose_values_are_in_doubt_is_refused(tmp_path):
    coarse = waves.sample(2 * 10**6, DIN=waves.frame(A)).save(tmp_path / "coarse.sr")
    partial = capture(A + b"x").save(tmp_path / "partial.sr")
    for good, words in ((coarse, "coarse.sr.*low-sample-rate"), (partial, "partial.sr.*partial-packet")):
        with pytest.raises(fw_decoder.UsageError, match=words):
            engine(capture(A), expect=good)
    assert engine(capture(A), expect=partial, ignore="partial-packet").verdict == "pass"


def decoded(*datas, start_s=0.0003):
    rows = [
        f"DIN,{number},{start_s + number - 1},{at // 3 + 1},{','.join(map(str, data[at : at + 3]))}"
        for number, data in enumerate(datas, 1)
        for at in range(0, len(data), 3)
    ]
    return "\n".join(["line,frame,time_s,chip,R,G,B", *rows, ""])


@pytest.mark.parametrize("datas", [(A, B[:3]), (B[:3], A)])
def test_a_short_frame_in_a_table_is_required_unless_it_looks_cut(datas, table):
    expect = table(decoded(*datas))
    assert engine(capture(*datas), expect=expect).verdict == "pass"
    assert "never comes" in told(engine(capture(A, A), expect=expect), "wrong-value")
    assert engine(capture(A, A), expect=table(decoded(A[3:], A, A[:3], start_s=0))).verdict == "pass"


def test_an_idle_line_that_the_expectation_names_is_not_skipped(table):
    sampled = waves.sample(D0=waves.frame(A), D1=[])
    results = engine_all(sampled, expect=table("line,frame,chip,R,G,B\nD1,1,1,1,2,3\n"))
    assert [(result.lines.din, result.verdict) for result in results] == [("D0", "pass"), ("D1", "fail")]


def test_chips_before_the_probe_are_not_compared(table):
    expect = table("frame,chip,R,G,B\n1,1,9,9,9\n1,4,1,2,3\n2,1,8,8,8\n2,4,1,2,3\n")
    assert engine(capture(A), expect=expect, at=4).verdict == "pass"
    assert engine(capture(B), expect=expect, at=4).verdict == "fail"
    assert "no value for chip 5" in engine(capture(A), expect=expect, at=5).reasons[0]


@pytest.mark.parametrize("packets", [2, 4])
def test_a_wrong_length_is_not_taken_for_a_slip(packets, tmp_path):
    red, green, blue = b"\xff\0\0", b"\0\xff\0", b"\0\0\xff"
    good = capture(red * 3, green * 3, blue * 3).save(tmp_path / "good.sr")
    result = engine(capture(red * 3, green * packets, blue * 3), expect=good)
    assert "Likely cause" not in told(result, "wrong-value")


def test_a_live_strip_that_the_expectation_lacks_does_not_pass(tmp_path):
    good = waves.sample(D0=waves.frame(A), D1=waves.frame(B)).save(tmp_path / "good.sr")
    unit = waves.sample(D0=waves.frame(A), D1=waves.frame(B), D2=waves.frame(C), D3=[])
    assert [result.verdict for result in engine_all(unit, expect=good)] == ["pass", "pass", "inconclusive"]
    assert [result.verdict for result in engine_all(unit, expect=good, din="D1")] == ["pass"]
    with pytest.raises(fw_decoder.UsageError, match="frames for 'D1'"):
        engine_all(waves.sample(D0=waves.frame(A)), expect=good)


def test_a_last_frame_that_only_looks_cut_is_allowed(table):
    expect = table(decoded(A, B, A[:6]))
    assert engine(capture(A, B, A[:6]), expect=expect).verdict == "pass"
    assert engine(capture(A, B, A[:3]), expect=expect).verdict == "fail"


@pytest.mark.parametrize("at", [1, 2])
def test_a_cycle_that_ends_as_it_begins_is_kept_whole(at, tmp_path):
    sampled = capture(*[A, B, C, A, B] * 2)
    good = sampled.save(tmp_path / "good.sr")
    (tmp_path / "e.csv").write_text(cli("decode", good, "--format=csv", "--at", at).stdout)
    for expect in (good, tmp_path / "e.csv"):
        assert engine(sampled, expect=expect, at=at).verdict == "pass"
        assert engine(capture(*[A, B, C] * 3), expect=expect, at=at).verdict == "fail"
