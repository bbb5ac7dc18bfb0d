"""The headers of TM1814 and TM1914, on every line and in both front ends."""

import json

import pytest

import waves
from front_ends import (
    assert_same,
    both,
    cli,
    codes,
    decoder,
    engine,
    finding,
    run_sigrok,
    sigrok,
    told,
)
from waves import ALL_SHEETS, US, joined

DATA = bytes(range(1, 25))
DIN_ONLY = bytes.fromhex("fffffa 000005")
each_chip = pytest.mark.parametrize("chip", ["TM1814", "TM1914"])


def judged(chip, options=None, **lines):
    return both(waves.probed(chip, **lines), chip=chip, **options or {})


@pytest.mark.parametrize(
    ("chip", "header", "meaning"),
    [
        ("TM1814", "003f0f17 ffc0f0e8", "current W=6.5 R=38 G=14 B=18 mA"),
        ("TM1914", "ffffff 000000", "input DIN, or FDIN when DIN is silent"),
        ("TM1914", "fffffa 000005", "input DIN only"),
        ("TM1914", "fffff5 00000a", "input FDIN only"),
    ],
)
def test_a_header_is_shown_with_its_meaning_and_is_no_chip(chip, header, meaning):
    sampled = waves.probed(chip, DIN=waves.frame(DATA, chip=chip, header=bytes.fromhex(header)))
    result = both(sampled, chip=chip)
    (frame,) = result.frames
    assert (result.verdict, frame.header, frame.first_chip, frame.data) == (
        "pass",
        bytes.fromhex(header),
        1,
        DATA,
    )
    assert engine(sampled, chip=chip, chips=len(DATA) // ALL_SHEETS[chip].size).verdict == "pass"
    (text,) = decoder(sampled, chip=chip).texts("header")
    assert meaning in text


@pytest.mark.parametrize(
    ("chip", "header", "words"),
    [
        ("TM1814", "003f0f17 ffc0f0e9", "check word ffc0f0e9 is not the inverse of 003f0f17"),
        ("TM1814", "40000000 bfffffff", "over 3f"),
        ("TM1914", "ffffff 800000", "not the inverse"),
        ("TM1914", "fffff0 00000f", "mode fffff0 is unknown"),
        ("TM1914", "", "check word 040506"),
    ],
)
def test_an_invalid_header_fails(chip, header, words):
    result = judged(chip, DIN=waves.frame(DATA, chip=chip, header=bytes.fromhex(header)))
    assert (result.verdict, codes(result)) == ("fail", {"header-invalid"})
    assert words in result.findings[0].message


@each_chip
def test_a_header_alone_is_no_frame_and_no_fault(chip):
    result = judged(chip, DIN=joined(waves.frames([b"", DATA], chip)))
    assert (result.verdict, [frame.data for frame in result.frames]) == ("pass", [DATA])


@each_chip
def test_a_capture_of_headers_alone_says_so(chip):
    result = judged(chip, DIN=joined(waves.frames([b"", b""], chip)))
    assert (result.verdict, result.frames) == ("fail", [])
    assert "No frame has a packet" in told(result, "no-data")


@each_chip
def test_a_frame_that_ends_inside_its_header_fails(chip):
    short, whole = waves.frames([b"", DATA], chip)
    assert "ends after 24 bits" in told(judged(chip, DIN=short[:24] + whole), "header-invalid")


@each_chip
@pytest.mark.parametrize("missed", [0, 1, 5, 24, 32, 47, 48, 63, 64, 72, 96])
def test_a_cut_start_never_shows_the_header_as_a_chip_or_misnumbers_one(chip, missed):
    sent, size = waves.frames([DATA] * 2, chip), ALL_SHEETS[chip].size
    do = joined(waves.forwarded(sent, 1, chip))
    result = judged(chip, start=sent[0][missed][0] - 200, DIN=joined(sent), DO=do)
    cut = result.frames[0]
    assert (result.verdict, result.findings, cut.header is None) == ("pass", [], missed > 0)
    assert cut.data and DATA.endswith(cut.data)
    assert cut.first_chip in (None, 1 + (len(DATA) - len(cut.data)) // size)


@each_chip
@pytest.mark.parametrize("seen", [5, 24, 48, 64, 70])
def test_a_capture_may_end_inside_a_header(chip, seen):
    sent = waves.frames([DATA] * 2, chip)
    do = joined(waves.forwarded(sent, 1, chip))
    result = judged(chip, end=sent[1][seen][0] - 100, DIN=joined(sent), DO=do)
    assert (result.verdict, result.findings, b"".join(frame.data for frame in result.frames)) == (
        "pass",
        [],
        DATA,
    )


@each_chip
@pytest.mark.parametrize("span", [1, 2, 5])
def test_do_carries_the_header_and_then_the_later_packets(chip, span):
    sent = waves.frames([DATA] * 2, chip)
    sampled = waves.probed(chip, DIN=joined(sent), DO=joined(waves.forwarded(sent, span, chip)))
    result = both(sampled, chip=chip)
    (probe,) = result.cascade
    assert (result.verdict, probe.span, probe.intact_frames) == ("pass", span, 2)
    assert probe.delay_ns == pytest.approx(span * ALL_SHEETS[chip].delay, abs=42)
    assert len(decoder(sampled, chip=chip).texts("do-header")) == 2


@each_chip
def test_the_last_chip_forwards_the_header_alone(chip):
    sent = waves.frames([DATA[: ALL_SHEETS[chip].size]] * 2, chip)
    result = judged(chip, DIN=joined(sent), DO=joined(waves.forwarded(sent, 1, chip)))
    assert (result.verdict, result.findings) == ("pass", [])


@pytest.mark.parametrize(
    ("header", "bits", "found"),
    [(DIN_ONLY, None, "do-mismatch"), (bytes(6), None, "header-invalid"), (None, 48, "do-silent")],
)
def test_faults_of_the_header_on_do(header, bits, found):
    do = waves.forwarded(waves.frames([DATA], "TM1914", header=header), 1, "TM1914")[0][:bits]
    result = judged("TM1914", DIN=waves.frame(DATA, chip="TM1914"), DO=do)
    assert (result.verdict, [(each.line, each.code) for each in result.findings]) == ("fail", [("DO", found)])


def chip_two(backup_header=None):
    sent = waves.frames([DATA] * 2, "TM1914")
    din = waves.forwarded(sent, 1, "TM1914")
    fdin = waves.frames([DATA] * 2, "TM1914", header=backup_header)
    return {"DIN": joined(din), "FDIN": joined(fdin), "DO": joined(waves.forwarded(din, 1, "TM1914"))}


def test_the_backups_extra_packet_follows_the_header():
    result = judged("TM1914", {"at": 2}, **chip_two())
    assert (result.verdict, result.findings) == ("pass", [])
    shown = decoder(waves.probed("TM1914", **chip_two()), chip="TM1914", at=2)
    assert len(shown.texts("fdin-header")) == 2 and "#010203" in shown.texts("dx")[0]


@pytest.mark.parametrize(("header", "found"), [(DIN_ONLY, "backup-mismatch"), (bytes(6), "header-invalid")])
def test_faults_of_the_header_on_the_backup(header, found):
    result = judged("TM1914", {"at": 2}, **chip_two(header))
    assert [(each.line, each.code) for each in result.findings] == [("FDIN", found)]


def test_a_chip_on_its_backup_drops_the_header_and_the_extra_packet():
    result = judged("TM1914", {"at": 2}, **chip_two() | {"DIN": []})
    assert (codes(result), result.cascade[0].intact_frames) == ({"main-dead"}, 2)
    received = [(frame.header.hex(), frame.first_chip, frame.data) for frame in result.frames]
    assert received == [("ffffff000000", 2, DATA[3:])] * 2


def test_a_pulse_of_the_header_is_judged_and_belongs_to_no_chip():
    pulses = waves.frame(DATA, chip="TM1914")
    pulses[3][1] += 400
    (example,) = finding(judged("TM1914", DIN=pulses), "t1h-long").examples
    assert (example.frame, example.chip) == (1, None)


def test_a_reset_ends_where_the_header_begins():
    sent = waves.frames([DATA] * 2, "TM1914", reset=170 * US)  # the header would make up the difference
    assert codes(judged("TM1914", DIN=joined(sent))) == {"reset-short"}


def test_the_header_in_each_output_of_the_command(tmp_path):
    path = waves.probed("TM1814", DIN=waves.frame(DATA[:8], chip="TM1814")).save(tmp_path / "a.sr")

    def decoded(form):
        return cli("decode", path, "--chip=TM1814", f"--format={form}").stdout

    assert "Header 003f0f17ffc0f0e8: current W=6.5" in decoded("text")
    (frame,) = json.loads(decoded("json"))["results"][0]["frames"]
    assert (frame["header"], frame["data"]) == ("003f0f17ffc0f0e8", DATA[:8].hex())
    table = decoded("csv")
    assert [row.split(",")[-4:] for row in table.splitlines()[1:]] == [list("2341"), list("6785")]
    (tmp_path / "e.csv").write_text(table)
    for expected in (tmp_path / "e.csv", path):
        assert cli("check", path, "--chip=TM1814", "--expect", expected).returncode == 0
    other = waves.probed("TM1814", DIN=waves.frame(DATA[4:12], chip="TM1814")).save(tmp_path / "b.sr")
    assert cli("check", other, "--chip=TM1814", "--expect", path).returncode == 1


def test_the_real_sigrok_agrees(tmp_path):
    sampled = waves.probed("TM1914", **chip_two(bytes(6)))
    path = sampled.save(tmp_path / "a.sr")
    assert_same(engine(sampled, chip="TM1914", at=2), sigrok(path, sampled.channels, chip="TM1914", at=2))
    shown = run_sigrok(path, "fw_led:din=DIN:chip=TM1914", "-A", "fw_led=header").stdout.decode()
    assert shown.count("input DIN, or FDIN") == 2
