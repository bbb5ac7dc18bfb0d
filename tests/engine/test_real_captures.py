"""Real captures of WS chips, from the public sigrok-dumps collection, against their known values."""

import hashlib
import json
import subprocess
import zipfile

import pytest

from front_ends import cli, run_sigrok
from support import IN_CI, program, shared

#: Channel, order, frames, packets, the cut frame's side and packets, verdict, hash of the uncut frames.
KNOWN = {
    "ws2812b_neopixel24_24mhz": ("DATA_IN", "GRB", 858, 20583, [("end", 15)], "pass", "816a264ec2b5381b"),
    "ws2812b_neopixel24_6mhz": ("DATA_IN", "GRB", 5680, 136302, [("start", 6)], "pass", "3e461462eec1fd33"),
    "ws2812b_neopixel24_4mhz_snippet": ("DATA_IN", "GRB", 6, 144, [], "inconclusive", "84848e2e15356214"),
    "ws281x_4ch_5mhz": ("UNI1", "GRB", 202, 51289, [("start", 34)], "inconclusive", "83816d23909c2373"),
    "ws281x_4ch_5mhz_snippet": ("UNI1", "GRB", 2, 510, [], "inconclusive", "34e8b1772100a130"),
    "ws281x_RGBW_4MHz_snippet": ("D0", "RWGB", 4, 16, [], "inconclusive", "1f2d54ba3817c612"),
}


def decoded(path, name, *more):
    done = cli("decode", path, "--chip=ws2812b", "--order", KNOWN[name][1], "--din=0", "--format=json", *more)
    assert done.returncode == 0, done.stderr
    (result,) = json.loads(done.stdout)["results"]
    return result


def assert_known(result, name):
    _, order, frames, packets, cuts, verdict, digest = KNOWN[name]
    whole = bytes.fromhex("".join(frame["data"] for frame in result["frames"] if not frame["cut"]))
    assert (result["frame_count"], result["packet_count"], result["verdict"]) == (frames, packets, verdict)
    assert [(f["cut"], len(f["data"]) // 2 // len(order)) for f in result["frames"] if f["cut"]] == cuts
    assert hashlib.sha256(whole).hexdigest()[:16] == digest


def start_of(path, folder):
    """The first tenth of a capture."""
    with zipfile.ZipFile(path) as whole, zipfile.ZipFile(folder / path.name, "w") as part:
        entries = [entry for entry in whole.namelist() if entry.startswith("logic")]
        samples = b"".join(map(whole.read, entries))
        part.writestr(entries[0], samples[: len(samples) // 20 * 2])
        for entry in ("version", "metadata"):
            part.writestr(entry, whole.read(entry))
    return folder / path.name


@pytest.mark.long
@pytest.mark.parametrize("name", KNOWN)
def test_the_command_line_and_sigrok_cli_give_the_known_bytes(name, tmp_path):
    path, (channel, order) = shared(f"captures/{name}.sr"), KNOWN[name][:2]
    result = decoded(path, name)
    assert_known(result, name)
    checked = cli("check", path, "--chip", "WS2812B", "--order", order, "--din", channel)
    assert checked.returncode == {"pass": 0, "inconclusive": 3}[result["verdict"]]
    if "snippet" not in name and not IN_CI:  # sigrok-cli takes half a minute for the three
        path = start_of(path, tmp_path)
        result = decoded(path, name)
    data = run_sigrok(path, f"fw_led:din={channel}:chip=WS2812B:order={order}", "-B", "fw_led=data").stdout
    assert data.hex() == "".join(frame["data"] for frame in result["frames"])


def test_four_strips_in_one_file_are_each_one_solid_colour():
    done = cli("decode", shared("captures/ws281x_4ch_5mhz_snippet.sr"), "--chip=WS2812B", "--format=json")
    results = json.loads(done.stdout)["results"]
    seen = [
        {f["data"][at : at + 6] for f in r["frames"] for at in range(0, len(f["data"]), 6)} for r in results
    ]
    assert seen == [{"ffff00"}, {"ff00ff"}, {"0000ff"}, {"00ff00"}]


@pytest.mark.parametrize("form", ["vcd", "csv", "binary"])
@pytest.mark.parametrize("name", [name for name in KNOWN if "snippet" in name])
def test_sigrok_clis_exports_give_the_same_result(name, form, tmp_path):
    source, export = shared(f"captures/{name}.sr"), tmp_path / "EXPORT.dat"
    subprocess.run([program("sigrok-cli"), "-i", source, "-O", form, "-o", export], check=True)
    expected = decoded(source, name)
    result = decoded(export, name, *(["--samplerate", expected["samplerate_hz"]] if form == "binary" else []))
    assert_known(result, name)
    for key in ("samplerate_hz", "timing", "margins_ns"):
        assert result[key] == expected[key]
