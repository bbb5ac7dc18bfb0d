"""Hints name the options that fit, and never talk a fault away."""

import random
import re

import pytest
import signals

import fw_decoder
import waves
from front_ends import codes, engine, engine_all
from support import GALLERY, shared
from waves import US

DATAS = signals.colours(random.Random(1), "FW1935", 7, 6)


def hints(pulse_lists, rate=100_000_000, **options):
    result = engine(waves.sample(rate, DIN=waves.joined(pulse_lists)), **options)
    assert result.verdict == "fail"
    return result.hints


def test_another_chip_is_offered_briefly_and_then_passes():
    frames = waves.frames(DATAS, "WS2812B", t0h=250)
    (hint,) = hints(frames)
    offered = re.findall(r"--chip ([\w-]+)", hint)
    assert offered[0] == "WS2812B" and len(offered) == 3 and len(hint) < 200
    for chip in offered:
        assert engine(waves.sample(100_000_000, DIN=waves.joined(frames)), chip=chip).verdict == "pass"


@pytest.mark.parametrize("good", [1, 5])
def test_one_overlong_frame_suggests_no_other_order(good):
    assert hints(waves.frames([DATAS[0][:12]] * good + [DATAS[0][:20]])) == []


@pytest.mark.parametrize("name", ["repeated-bits", "gap-after-each-spi-byte", "lost-bit", "rests-high"])
def test_the_faults_of_real_drivers_get_no_hint(name):
    (result,) = fw_decoder.decode(shared(f"cases/causes/{name}.sr"), fw_decoder.Options(chip="WS2812B"))
    assert result.verdict == "fail" and result.hints == []


def test_one_frame_with_other_timing_or_one_short_reset_suggests_no_other_chip():
    frames = waves.frames(DATAS * 2)
    slow = waves.frame(DATAS[0], frames[3][0][0], t0h=470)
    assert hints([*frames[:3], slow, *frames[4:]]) == []
    assert hints([*frames[:3], *(waves.later(pulses, -300 * US) for pulses in frames[3:])]) == []


def test_a_limit_of_ones_own_is_not_evaded():
    assert hints(waves.frames(DATAS), limits={"t1h_max": 700}) == []


def test_a_digit_driver_is_offered_for_digits_only():
    (hint,) = hints(waves.frames([data[:20] for data in DATAS], t0h=400, t1h=800))
    assert "FW3124" not in hint and "--chip FW1935 --order RGBW" in hint
    (result,) = fw_decoder.decode(GALLERY / "fw3124.sr")
    assert re.findall(r"--chip ([\w-]+)", result.hints[0]) == ["FW3124"]


def test_invert_is_advised_when_the_signal_then_decodes_cleanly():
    sampled = waves.sample(DIN=waves.joined(waves.frames(DATAS)))
    assert engine(sampled.inverted()).hints == ["The signal decodes cleanly with --invert."]
    assert engine(sampled, invert=True).hints == ["The signal decodes cleanly without --invert."]


def test_invert_is_not_advised_when_a_fault_would_remain():
    pulses = waves.joined(waves.frames(DATAS))
    del pulses[200]
    result = engine(waves.sample(DIN=pulses).inverted())
    assert "stuck-high" in codes(result) and result.hints == []


def test_an_idle_high_chip_is_named_in_place_of_invert():
    (hint,) = engine(waves.probed("TM1914", DIN=waves.joined(waves.frames(DATAS, "TM1914")))).hints
    assert hint.endswith("fit --chip TM1914.")


def test_unnamed_probes_of_one_strip_get_their_options():
    fdin, din, do = signals.along(DATAS, "FW1935", [0, 1, 2])
    results = engine_all(waves.sample(D0=do, D1=fdin, D2=din))
    assert len(results) == 3
    for result in results:
        (hint,) = result.hints
        assert hint.endswith("use --din D2 --do D0 --fdin D1")


def test_unnamed_probes_get_their_options_whatever_chip_is_assumed():
    datas = signals.colours(random.Random(1), "FW1834", 7)
    fdin, din, do = signals.along(datas, "FW1834", [0, 1, 2])
    hint = engine_all(waves.sample(D0=do, D1=fdin, D2=din))[0].hints[-1]
    assert hint.endswith("use --chip FW1834 --din D2 --do D0 --fdin D1")


def test_a_clock_beside_the_strip_is_no_unchecked_strip():
    pulses = waves.joined(waves.frames(DATAS))
    assert engine(waves.sample(DIN=pulses, CLK=signals.pwm(1250, 0.5, pulses[-1][1]))).hints == []
