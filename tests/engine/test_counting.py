"""The quick count of widths equals the plain one."""

import numpy as np
import pytest

from fw_decoder.engine.counting import histogram


@pytest.mark.parametrize("length", [0, 10, 5000])
@pytest.mark.parametrize("usual", [[30], [8, 9, 17, 18], range(40), [255, 256, 264]])
@pytest.mark.parametrize("rare", [[], [0], [12], [12, 700]])
@pytest.mark.parametrize("most", [61, 1000])
def test_it_counts_as_bincount_does(length, usual, rare, most):
    widths = np.random.default_rng(1).choice(usual, length)
    widths = np.insert(widths, min(length, 1), rare)
    assert histogram(widths, most).tolist() == np.bincount(np.minimum(widths, most)).tolist()
