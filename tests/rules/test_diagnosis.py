"""One fault gives one true cause: the cases from bug reports, their kin, and the reference model."""

import random
from collections import Counter

import faults
import pytest
from faults import MS, in_turn

import fw_decoder
import reference
import waves
from front_ends import both, cli, codes, decoder, engine, kinds, told
from support import SEEDS, shared
from waves import US

CHIP = "WS2812B"


def frame(seed=0, packets=8, **timing):
    return waves.frame(random.Random(seed).randbytes(3 * packets), chip=CHIP, **timing)


def causes(sampled, **options):
    """The engine's kinds, once the decoder has drawn the same."""
    result = both(sampled, chip=CHIP, **options)
    drawn = decoder(sampled, chip=CHIP, **options).texts("cause")
    assert {text.split(": ")[1].split()[0] for text in drawn} == set(kinds(result))
    return kinds(result)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("two-faults", {}, "lost-bit stall"),
        ("retry", {"chips": 30}, "retry"),
        ("several-stalls", {"chips": 32}, "stall"),
        ("chip-latches-in-a-pause", {}, "stall"),
        ("chip-misses-the-reset", {}, "short-reset"),
        ("frames-joined", {"chips": 2}, "short-reset"),
        ("clock-far-too-slow", {}, "wrong-clock"),
        ("one-stretched-bit", {}, "interrupted-bit"),
        ("lows-too-short", {"chip": "SM16703"}, "driver-timing"),
        ("high-between-spi-bytes", {}, "spi-gaps"),
        ("last-byte-lost", {"chips": 8}, "transfer-length"),
        ("noise-on-an-open-din", {"chip": "FW1935", "at": 3}, "open-input"),
        ("chip-missing-and-bridged", {"chip": "FW1935", "at": 4, "chips": 9}, "missing-chip"),
        ("symptom-hides-a-limit", {"chip": "FW1935", "ignore": "bit-ambiguous"}, "driver-timing"),
    ],
)
def test_the_cases_give_their_causes_and_no_other(name, options, expected):
    path = shared(f"cases/diagnosis/{name}.sr")
    (result,) = fw_decoder.decode(path, fw_decoder.Options(**{"chip": CHIP} | options))
    assert (result.verdict, kinds(result)) == ("fail", expected.split())
    assert {code for cause in result.causes for code in cause.explains} == codes(result)
    if name in ("chip-misses-the-reset", "high-between-spi-bytes"):
        assert not result.hints and "legal on" not in told(result)


def test_each_of_two_faults_is_placed_in_its_own_frame():
    good = frame()
    frames = [good, good[:100] + good[101:], good, good, faults.paused(good, 60, 400 * US), good]
    result = both(waves.sample(DIN=in_turn(frames)), chip=CHIP)
    assert [(cause.kind, cause.frame, cause.chip) for cause in result.causes] == [
        ("lost-bit", 2, 5),
        ("stall", 5, 3),
    ]


def test_a_finding_of_two_causes_is_told_under_the_first(tmp_path):
    arguments = "check", shared("cases/diagnosis/two-faults.sr"), "--chip", CHIP
    for output in (cli(*arguments).stdout, cli(*arguments, "--html", "-").stdout):
        assert output.count("Frame has 191 bits") == 1
        assert "some of the partial-packet above" in output


def test_a_fault_late_in_a_long_capture_has_its_cause():
    good = frame(packets=2)
    assert causes(waves.sample(DIN=in_turn([good] * 200 + [good[:30] + good[31:], good]))) == ["lost-bit"]


@pytest.mark.parametrize("factor", [0.5, 2, 4, 10])
def test_a_wrong_clock(factor):
    pulses = [[rise * factor, fall * factor] for rise, fall in frame()]
    assert causes(waves.sample(DIN=in_turn([pulses] * 3, 3 * MS))) == ["wrong-clock"]


@pytest.mark.parametrize("bit_codes", [("100", "110"), ("1000", "1110"), ("10000", "11100")])
@pytest.mark.parametrize(
    ("level", "gap"), [(0, 6 * US), (0, 30 * US), (0, 90 * US), (1, 500), (1, 2 * US), (1, 20 * US)]
)
def test_gaps_between_spi_bytes_of_any_length_and_level(bit_codes, level, gap):
    pulses = faults.from_spi(random.Random(1).randbytes(24), 1100 / len(bit_codes[0]), gap, bit_codes, level)
    assert kinds(both(waves.sample(DIN=in_turn([pulses] * 3)), chip=CHIP)) == ["spi-gaps"]


def test_a_hole_as_long_as_the_missing_bits_is_a_loose_contact():
    good = frame()
    for lost in (5, 100):
        assert causes(waves.sample(DIN=in_turn([good, good[:40] + good[40 + lost :], good]))) == [
            "open-input"
        ]


def test_a_controller_that_stalls_in_every_frame():
    frames = [
        faults.paused(faults.paused(frame(n), 30 + n, 400 * US), 100 + 9 * n, 400 * US) for n in range(4)
    ]
    assert kinds(both(waves.sample(DIN=in_turn(frames, 5 * MS)), chip=CHIP)) == ["stall"]


def test_a_byte_too_many_is_no_other_chip_where_the_picture_shows_its_packets():
    assert causes(waves.sample(DIN=in_turn([waves.frame(b"\x10\x80\xf0" * 5 + b"\0", chip=CHIP)] * 4))) == [
        "transfer-length"
    ]


@pytest.mark.parametrize(("every", "ns"), [(24 * 5, 400 * US), (24, 60 * US)])
def test_a_stall_between_packets_in_every_frame(every, ns):
    frames = [faults.paused_every(frame(n), every, ns) for n in range(4)]
    assert kinds(both(waves.sample(DIN=in_turn(frames, 16 * MS)), chip=CHIP)) == ["stall"]


def test_slow_bits_are_no_noise():
    assert causes(waves.sample(DIN=in_turn([frame(period=3250)] * 3))) == ["driver-timing"]
    spi = faults.from_spi(random.Random(1).randbytes(24), 312, 1600, ("1000", "1110"))
    assert causes(waves.sample(DIN=in_turn([spi] * 3))) == ["spi-gaps"]


def test_a_symptom_without_evidence_stands_alone():
    result = engine(waves.sample(DIN=in_turn([frame(), frame(1)[:-40], frame(2)])), chip=CHIP)
    assert (codes(result), result.causes) == ({"partial-packet"}, [])


def test_text_leads_with_the_cause_and_a_lot_counts_units_by_cause(tmp_path):
    for name in "ab":
        waves.sample(DIN=in_turn([frame()] * 3, 100 * US)).save(tmp_path / f"{name}.sr")
    lines = cli("check", tmp_path / "a.sr", "--chip", CHIP).stdout.splitlines()
    at = next(at for at, line in enumerate(lines) if line.startswith("  cause short-reset on DIN: "))
    assert lines[at + 1].startswith("    error reset-short on DIN")
    assert "2 units  short-reset (cause)" in cli("check", tmp_path, "--chip", CHIP).stdout
    assert 'message="short-reset: ' in cli("check", tmp_path, "--chip", CHIP, "--junit", "-").stdout


def test_the_reference_model_s_single_faults_get_their_true_cause(tmp_path):
    outcomes = Counter(
        found[1] for seed in range(8 * SEEDS) if (found := reference.diagnosed(seed, tmp_path))
    )
    total = sum(outcomes.values())
    assert total > 3 * SEEDS and outcomes["true"] >= 0.85 * total, outcomes
    assert outcomes["wrong"] + outcomes["alike"] <= SEEDS // 16, outcomes
