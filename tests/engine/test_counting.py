"""The quick counts of widths and periods equal the plain ones."""

import numpy as np
import pytest
from test_properties import block_ends, faulty_case

from front_ends import engine
from fw_decoder.engine.counting import histogram
from fw_decoder.engine.framer import Framer
from fw_led.rules.means import counts as pulse_by_pulse
from support import SEEDS


@pytest.mark.parametrize("length", [0, 10, 5000])
@pytest.mark.parametrize("usual", [[30], [8, 9, 17, 18], range(40), [255, 256, 264]])
@pytest.mark.parametrize("rare", [[], [0], [12], [12, 700]])
@pytest.mark.parametrize("most", [61, 1000])
def test_it_counts_as_bincount_does(length, usual, rare, most):
    widths = np.random.default_rng(1).choice(usual, length)
    widths = np.insert(widths, min(length, 1), rare)
    assert histogram(widths, most).tolist() == np.bincount(np.minimum(widths, most)).tolist()


@pytest.mark.parametrize("seed", range(SEEDS))
def test_periods_need_no_look_while_the_framer_has_seen_no_break(seed, monkeypatch):
    def compared(framer, stretches, stuck):
        counts = quick(framer, stretches, stuck)
        assert counts == pulse_by_pulse.count(stretches, stuck)
        return counts

    quick = Framer.count
    monkeypatch.setattr(Framer, "count", compared)
    rng, sampled, options = faulty_case(seed)
    engine(sampled, block_ends(rng, sampled), **options)
