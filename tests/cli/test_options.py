"""Options as programs give them."""

import json

import numpy as np
import pytest

import fw_decoder
from fw_decoder import Options, UsageError
from support import GALLERY

TAIL = GALLERY / "tail.sr"


def test_iterators_numpy_numbers_and_none_are_taken():
    options = Options(
        din=iter(["DIN"]), do=np.array(["DO"]), span=(span for span in [np.int64(23)]), at=1.0, ignore=None,
        samplerate_hz=24e6, limits={"t0h_max": np.float32(420.5)}, invert=None,
    )  # fmt: skip
    lot = fw_decoder.check([TAIL, TAIL], options)
    assert [[found.code for found in result.findings] for result in lot.results] == [["do-offset"]] * 2
    recorded = json.loads(json.dumps(lot.to_json()))["options"]
    assert (recorded["span"], recorded["at"], recorded["limits"]) == ([23], 1, {"t0h_max": 420.5})


@pytest.mark.parametrize(
    "wrong",
    [
        {"samplerate_hz": "24M"},
        {"samplerate_hz": float("nan")},
        {"invert": "false"},
        {"chips": "4"},
        {"chips": True},
        {"at": 1.5},
        {"chip": 1935},
        {"din": [None]},
        {"fdin": ["D1"]},
        {"limits": {"t0h_max": "450"}},
        {"limits": "t0h_max=450"},
        {"expect": 3},
    ],
    ids=str,
)
def test_a_wrong_type_is_a_usage_error(wrong):
    with pytest.raises(UsageError, match=f"{next(iter(wrong)).removesuffix('s')}.* must be"):
        Options(**wrong)


def test_wrong_arguments_are_usage_errors():
    with pytest.raises(UsageError, match="Options"):
        fw_decoder.decode(TAIL, {"chip": "FW1834"})
    with pytest.raises(UsageError, match="Executor"):
        fw_decoder.check(TAIL, executor=4)
