"""Each chip's packet: its order, 16-bit channels, and packets of 5, 9 and 12 channels, in every output."""

import json

import pytest

import waves
from front_ends import both, cli, codes, decoder, sigrok, told
from waves import ALL_SHEETS

ORDERS = {
    "RGB": "WS2811 WS2811-400K WS2818 PL9823 APA106 SM16703 GS8208 TM1803 TM1804 TM1903 TM1914 TM1934 UCS1903 "
    "UCS8903 FW1903 FW1935-CMD",
    "GRB": "WS2812 WS2812B-OLD WS2813 WS2816 SK6812 SK6813",
    "RGBW": "WS2814 SM16704 UCS8904",
    "WRGB": "WS2814A TM1814",
    "GRBW": "SK6812-RGBW",
}
WIDE = bytes.fromhex("1234 abcd 00ff ffff 0000 0100")


def probed(chip, data):
    return waves.probed(chip, DIN=waves.frame(data, chip=chip))


@pytest.mark.parametrize("order", ORDERS)
def test_the_order_on_the_wire(order):
    for chip in ORDERS[order].split():
        width = ALL_SHEETS[chip].channel_bits // 8
        data = b"".join(("RGBW".index(letter) + 1).to_bytes(width, "big") for letter in order)
        (frame,) = both(probed(chip, data), chip=chip).frames
        assert frame.pixels.tolist() == [[1, 2, 3, 4][: len(order)]], chip


@pytest.mark.parametrize(
    ("chip", "columns"),
    [
        ("WS2805", "R,G,B,W1,W2"),
        ("TM1809", "R1,G1,B1,R2,G2,B2,R3,G3,B3"),
        ("TM1812", "R1,G1,B1,R2,G2,B2,R3,G3,B3,R4,G4,B4"),
    ],
)
def test_packets_of_many_channels(tmp_path, chip, columns):
    names = columns.split(",")
    sampled = probed(chip, bytes(range(2 * len(names))))
    second = list(range(len(names), 2 * len(names)))
    path = sampled.save(tmp_path / "a.sr")
    head, _, row = cli("decode", path, "--chip", chip, "--format=csv").stdout.splitlines()
    assert head.endswith(columns) and row.endswith(",".join(map(str, second)))
    values = " ".join(f"{name}={value}" for name, value in zip(names, second, strict=True))
    assert decoder(sampled, chip=chip).texts("packet")[1].startswith("Chip 2: " + values)


def test_a_16_bit_channel_is_one_value_in_every_output(tmp_path):
    path = probed("WS2816", WIDE).save(tmp_path / "a.sr")

    def decoded(form):
        return cli("decode", path, "--chip=WS2816", f"--format={form}").stdout

    assert "R=43981 G=4660 B=255" in decoded("text")
    assert decoded("csv").splitlines()[2].endswith(",0,65535,256")
    (frame,) = json.loads(decoded("json"))["results"][0]["frames"]
    assert frame["data"] == WIDE.hex()
    shown = sigrok(path, ["DIN"], chip="WS2816")
    assert shown.data == WIDE and "R=43981 G=4660 B=255" in shown.texts("packet")[0]


def test_a_16_bit_value_is_expected_as_one(tmp_path):
    path = probed("UCS8903", WIDE).save(tmp_path / "a.sr")

    def checked(blue):
        (tmp_path / "e.csv").write_text(f"frame,chip,R,G,B\n1,1,4660,43981,255\n1,2,65535,0,{blue}\n")
        return cli("check", path, "--chip=UCS8903", "--expect", tmp_path / "e.csv")

    assert checked(256).returncode == 0
    wrong = checked(0)  # the low byte is the same
    assert (
        wrong.returncode == 1 and "expected 0" in wrong.stdout and "saw 256" in " ".join(wrong.stdout.split())
    )
    assert checked(65536).returncode == 2


@pytest.mark.parametrize(
    ("chip", "sent", "values"),
    [("WS2811", "80 40 01", [1, 2, 128]), ("UCS8903", "8000 0080 0001", [1, 256, 32768])],
)
def test_any_chip_can_be_read_lsb_first(chip, sent, values):
    sampled = probed(chip, bytes.fromhex(sent))
    assert both(sampled, chip=chip, bit_order="lsb").frames[0].pixels.tolist() == [values]
    assert "R={} G={} B={}".format(*values) in decoder(sampled, chip=chip, bit_order="lsb").texts("packet")[0]


def test_few_chips_are_offered_for_another_packet_size_and_never_the_digit_driver():
    din = waves.frames([bytes(range(12))], "WS2812B")
    result = both(waves.sample(DIN=din[0], DO=waves.forwarded(din, 1, "FW1834")[0]), chip="WS2812B")
    assert codes(result) == {"do-offset"}
    message = told(result, "do-offset")
    assert "FW1834 or SK6812-RGBW (32 bits)" in message and "FW3124" not in message
