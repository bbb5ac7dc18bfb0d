"""DO against DIN, on waveforms written out from the datasheets, in both front ends."""

import random

import pytest

import waves
from front_ends import both, codes, decoder, engine, engine_all, finding, told
from waves import SHEETS, US

DATA = [bytes(range(1, 13)), bytes(range(101, 113))]


def probed(din, do, start=0, end=None, **options):
    return both(waves.sample(24 * 10**6, start, end, DIN=waves.joined(din), DO=waves.joined(do)), **options)


@pytest.mark.parametrize("chip", SHEETS)
def test_the_span_and_the_delay_are_measured(chip):
    din = waves.frames([bytes(range(48))] * 2, chip)
    result = probed(din, waves.forwarded(din, 3, chip), chip=chip)
    (probe,) = result.cascade
    assert (result.verdict, probe.span, probe.intact_frames) == ("pass", 3, 2)
    assert probe.delay_ns == pytest.approx(3 * SHEETS[chip].delay, abs=42)


@pytest.mark.parametrize("colours", ["one", "many"])
@pytest.mark.parametrize(("chip", "fitted"), [("FW1935", 220), ("FW1906", 350)])
def test_a_tail_probe_counts_the_chips_though_the_delay_exceeds_a_packet(chip, fitted, colours):
    size = SHEETS[chip].size
    data = (
        b"\x40" * size * (fitted + 2) if colours == "one" else random.Random(1).randbytes(size * (fitted + 2))
    )
    # With FW1906 the delay, 210 us, is longer than the reset: DO comes out during the next frame.
    din = waves.frames([data] * 2, chip, reset=200 * US)
    do = waves.forwarded(din, fitted, chip)
    assert (probed(din, do, chip=chip).cascade[0].span, probed(din, do, chip=chip, span=fitted).verdict) == (
        fitted,
        "pass",
    )
    for stated in (fitted - 1, fitted + 1):
        wrong = probed(din, do, chip=chip, span=stated)
        assert codes(wrong) == {"do-offset"}
        assert f"{fitted:,} chips fitted" in told(wrong, "do-offset")


def test_a_silent_do():
    din = waves.frames(DATA)
    assert finding(probed(din, []), "do-silent").count == 2
    assert codes(probed(din, [], span=3)) == {"do-silent"}
    no_spare = probed(din, [], span=4)
    assert (no_spare.verdict, no_spare.findings) == ("inconclusive", [])
    assert "more than 4 packets" in no_spare.reasons[0]
    assert probed(waves.frames([b"abc"]), []).verdict == "pass"


def test_a_do_that_falls_silent_in_one_frame():
    din = waves.frames(DATA * 2)
    do = waves.forwarded(din)
    assert finding(probed(din, [do[0], do[1], do[3]]), "do-silent").frames == [[3, 3]]
    assert finding(probed(din, do[1:]), "do-silent").frames == [[1, 1]]


def test_a_host_that_never_tells_the_end_still_shows_a_silent_do():
    sampled = waves.sample(DIN=waves.joined(waves.frames(DATA)), DO=[])
    assert len(decoder(sampled, "never").texts("undecided")) == 2
    assert decoder(sampled, "never", span=1).counts == {"do-silent": 2}


@pytest.mark.parametrize(
    ("lost", "words"), [(0, "left out and bridged"), (8, "8 bits less"), (25, "25 bits less")]
)
def test_a_do_that_lacks_no_whole_packets(lost, words):
    din = waves.frames(DATA)
    result = probed(din, [waves.later(pulses[lost:], 155) for pulses in din])
    assert codes(result) == {"do-offset"} and words in told(result)


def test_swapped_probes():
    din = waves.frames(DATA)
    result = probed(waves.forwarded(din), din)
    assert codes(result) == {"do-offset"} and "swapped" in told(result)


def test_a_wrong_bit_names_its_chip_and_channel():
    changed = bytearray(DATA[1])
    changed[7] ^= 0x10
    result = probed(waves.frames(DATA), waves.forwarded(waves.frames([DATA[0], bytes(changed)])), at=5)
    (found,) = result.findings
    assert (found.code, found.line, found.examples[0].frame, found.examples[0].chip) == (
        "do-mismatch",
        "DO",
        2,
        7,
    )
    assert "chip 7, channel G: a 0 was received and a 1 forwarded" in found.message


@pytest.mark.parametrize("kept", [24, 30])
def test_a_do_that_stops_early_is_no_longer_span(kept):
    din = waves.frames(DATA)
    result = probed(din, [pulses[:kept] for pulses in waves.forwarded(din)])
    assert codes(result) == {"do-mismatch"} and "stops early at chip 3, channel R" in told(result)


def test_a_do_frame_without_a_source():
    din = waves.frames(DATA, reset=3000 * US)
    result = probed(din, [*waves.forwarded(din), waves.frame(b"abc", 2000 * US)])
    assert codes(result) == {"do-mismatch"} and "DIN has not carried" in told(result)


def test_do_whose_source_or_turn_lies_outside_the_capture_raises_nothing():
    din = waves.frames([bytes(range(256)) * 3 + b"abcdef"] * 3, "FW1906")
    do = waves.forwarded(din, 128, "FW1906")
    result = probed(din, do, din[0][-1][1] + US, din[2][-1][1] + US, chip="FW1906")
    assert (result.verdict, result.cascade[0].span) == ("pass", 128)


def test_the_timing_of_do_is_judged_but_not_its_periods():
    din = waves.frames(DATA, period=3000)
    result = probed(din, waves.forwarded(waves.frames(DATA, period=3000, t0h=220)))
    assert [(found.code, found.line) for found in result.findings] == [
        ("t0h-short", "DO"),
        ("period-long", "DIN"),
    ]


def test_several_probes_find_the_stretch_that_is_broken():
    din = waves.frames([bytes(range(30))] * 2)
    lines = {f"T{span}": waves.joined(waves.forwarded(din, span)) for span in (2, 5)}
    sampled = waves.sample(IN=waves.joined(din), **lines, T8=[])
    result = engine(sampled, din="IN", do=["T2", "T5", "T8"], span=[2, 5, 8])
    assert [(probe.line, probe.intact_frames) for probe in result.cascade] == [
        ("T2", 2),
        ("T5", 2),
        ("T8", 0),
    ]
    assert [(found.code, found.line) for found in result.findings] == [("do-silent", "T8")]


def test_channels_without_roles_are_strips_and_a_hint_gives_their_roles():
    fdin = waves.frames(DATA)
    lines = {name: waves.joined(waves.forwarded(fdin, span)) for name, span in (("A", 1), ("B", 2), ("C", 0))}
    sampled = waves.sample(**lines, D=[])
    results = engine_all(sampled)
    assert [(result.lines.din, result.packet_count) for result in results] == [("A", 6), ("B", 4), ("C", 8)]
    assert results[0].skipped_channels == ["D"]
    assert engine(sampled, din="A").hints[0].endswith("--din A --do B --fdin C")
    assert [result.verdict for result in engine_all(sampled, din=["A", 3])] == ["pass", "fail"]


def test_a_wrong_bit_in_the_only_frame_is_seen_though_its_end_is_cut():
    din, end = waves.frames(DATA[:1]), 410 * US
    changed = waves.frames([DATA[0][:7] + b"!" + DATA[0][8:]])
    assert probed(din, waves.forwarded(din), end=end).verdict == "pass"
    assert codes(probed(din, waves.forwarded(changed), end=end)) == {"do-mismatch"}


def test_a_do_that_could_be_compared_with_nothing_does_not_pass():
    result = probed(waves.frames(DATA[:1]), [waves.frame(b"abc", 305 * US)], end=410 * US)
    assert (result.verdict, result.findings) == ("inconclusive", [])
    assert "No frame on DO could be compared" in result.reasons[0]


def test_a_first_frame_that_has_lost_a_packet_does_not_set_the_span():
    din = waves.frames([b"\x55" * 12] * 4)
    first, *rest = waves.forwarded(din)
    for spoilt in (first[24:], first[:10] + first[34:]):
        result = probed(din, [spoilt, *rest])
        assert [(found.code, found.count) for found in result.findings] == [("do-offset", 1)]
        assert result.cascade[0].span == 1 and result.cascade[0].delay_ns == pytest.approx(155, abs=42)


def test_a_live_channel_beside_one_named_din_is_pointed_out():
    sampled = waves.sample(DIN=waves.frame(DATA[0]), DIN2=waves.frame(DATA[1]), D2=[])
    assert engine(sampled).hints == [
        "Not checked, though frames are on it: DIN2. Name each strip with --din."
    ]
    assert engine(sampled, din="DIN").hints == []


@pytest.mark.parametrize(("chip", "other"), [("TM1814", "01010101 fefefefe"), ("TM1914", "fffffa 000005")])
def test_a_header_is_forwarded_late_and_unchanged(chip, other):
    def seen(header):
        din = waves.frames([bytes(range(24))] * 2, chip)
        do = waves.forwarded(waves.frames([bytes(range(24))] * 2, chip, header=header), 2, chip)
        return both(waves.probed(chip, DIN=waves.joined(din), DO=waves.joined(do)), chip=chip)

    (probe,) = seen(None).cascade
    assert (probe.span, probe.intact_frames) == (2, 2)
    assert probe.delay_ns == pytest.approx(2 * waves.ALL_SHEETS[chip].delay, abs=42)
    changed = seen(bytes.fromhex(other))
    assert (codes(changed), changed.cascade[0].intact_frames) == ({"do-mismatch"}, 0)
