"""`show`: the files that it writes, read back with Pillow, and the frames that it chooses."""

import random

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image, ImageSequence

import waves
from front_ends import cli
from fw_decoder import Options, Simulation, UsageError, simulate
from fw_decoder.analysis import analyse
from fw_decoder.cli.show import command
from fw_decoder.engine.scenes import Film
from fw_decoder.reports.pictures.captions import FAULT
from fw_decoder.reports.pictures.panel import HATCH, OUTLINE
from support import GALLERY, SEEDS, shared

RED, GREEN, BLUE, YELLOW, CYAN, PINK = COLOURS = [
    (255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 0), (0, 255, 255), (255, 0, 255),
]  # fmt: skip
SIX = ",".join(bytes(colour).hex() for colour in COLOURS)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def unit(**simulation):
    simulate("unit.sr", Simulation(**{"probes": ["din1=DIN"]} | simulation), overwrite=True)
    return "unit.sr"


def sent(datas, **timing):
    return waves.sample(DIN=waves.joined(waves.frames(datas, **timing))).save("unit.sr")


def show(capture, output, *flags):
    """Each picture in the file, and the ms for which it is shown."""
    CliRunner().invoke(command, [str(capture), "-o", output, *flags], catch_exceptions=False)
    with Image.open(output) as file:
        frames = [
            (np.array(one.convert("RGB")), one.info.get("duration")) for one in ImageSequence.Iterator(file)
        ]
    return tuple(zip(*frames, strict=True))


def area(picture, colour):
    return int((picture == colour).all(axis=2).sum())


def middle(picture, colour):
    """From the left and from the top."""
    return np.argwhere((picture == colour).all(axis=2)).mean(axis=0)[::-1]


def places(picture, colours):
    """The column and the row of each colour, among those in use."""
    middles = np.array([middle(picture, colour) for colour in colours]).round()
    return list(zip(*(np.unique(axis, return_inverse=True)[1].tolist() for axis in middles.T), strict=True))


def film_of(capture, **options):
    (outcome,) = analyse(capture, Options(**options), frames=True)
    return Film(outcome.log, outcome.result)


@pytest.mark.parametrize("output", ["out.png", "out.GIF"])
@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--layout=3x2"], [(0, 0), (1, 0), (2, 0), (0, 1), (1, 1), (2, 1)]),
        (["--layout=3x2", "--serpentine"], [(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (0, 1)]),
        (["--layout=2x3", "--serpentine"], [(0, 0), (1, 0), (1, 1), (0, 1), (0, 2), (1, 2)]),
        (["--layout=ring"], [(1, 0), (2, 1), (2, 2), (1, 3), (0, 2), (0, 1)]),
        ([], [(column, 0) for column in range(6)]),
    ],
)
def test_layouts(output, flags, expected):
    (picture,), _ = show(unit(chip="WS2812B", length=6, colours=[SIX]), output, "--chip=WS2812B", *flags)
    assert places(picture, COLOURS) == expected


def test_time_runs_down_and_only_frames_chooses():
    capture = unit(length=2, colours=["ff0000,00ff00", "0000ff,ffff00", "00ffff,ff00ff"])
    assert places(show(capture, "out.png")[0][0], COLOURS) == [(x, y) for y in range(3) for x in range(2)]
    (picture,), _ = show(capture, "out.png", "--layout=2x1", "--only-frames=2")
    assert [colour for colour in COLOURS if area(picture, colour)] == [BLUE, YELLOW]


def test_each_frame_of_a_gif_has_its_own_colours():
    pictures, _ = show(unit(length=2, colours=["ff0000,00ff00", "0000ff,00ff00", "0000ff,ff0000"]), "out.gif")
    found = [[colour for colour in COLOURS if area(picture, colour)] for picture in pictures]
    assert found == [[RED, GREEN], [GREEN, BLUE], [RED, BLUE]]


def test_a_frame_that_is_too_long_does_not_widen_a_ring():
    capture = unit(length=6, frames=3, colours=[SIX], faults=["retry:5.3@2"])
    (picture,), _ = show(capture, "out.png", "--layout=ring")
    assert places(picture, COLOURS) == [(1, 0), (2, 1), (2, 2), (1, 3), (0, 2), (0, 1)]


def test_each_lamp_of_a_chip_has_a_place_and_the_probed_chip_keeps_its_own():
    capture = unit(chip="FW1906", length=1, colours=["ff000000ff00"])
    (picture,), _ = show(capture, "out.png", "--chip=FW1906", "--layout=3x2", "--at=2")
    assert places(picture, [RED, GREEN]) == [(1, 0), (0, 1)] and area(picture, HATCH)


def test_white_mixes_in_dim_is_brightened_and_dark_has_an_outline():
    capture = unit(chip="FW1834", length=4, colours=["10000000,00040000,00000010,00000000"])
    (picture,), _ = show(capture, "out.gif", "--chip=FW1834")
    assert places(picture, [RED, (0, 136, 0), (255, 255, 255), (0, 0, 0)]) == [(x, 0) for x in range(4)]
    x, y = middle(picture, (0, 0, 0)).round().astype(int)
    assert area(picture[y : y + 1, x:], OUTLINE) == 1


def test_digits():
    (picture,), _ = show(
        unit(chip="FW3124", length=1, text=["12.59"]), "out.png", "--chip=FW3124", "--layout=1x1"
    )
    lit = (picture == (255, 80, 48)).all(axis=2)
    left, top = np.argwhere(lit | (picture == 38).all(axis=2))[:, ::-1].T[0].min(), np.argwhere(lit)[0, 0]
    spots = [(8, 1), (15, 8), (15, 22), (8, 29), (1, 22), (1, 8), (8, 15), (19, 29)]  # a to g and the point
    grids = [
        sum(int(lit[top + 2 * y, left + 2 * (24 * grid + x)]) << bit for bit, (x, y) in enumerate(spots))
        for grid in range(4)
    ]
    assert grids == [0x06, 0xDB, 0x6D, 0x6F]


def test_a_short_frame_leaves_the_rest_as_an_undrawn_frame_has_set_it():
    (picture,), _ = show(sent([bytes(RED + GREEN), bytes(BLUE)]), "out.gif", "--only-frames=2")
    assert places(picture, [BLUE, GREEN]) == [(0, 0), (1, 0)] and not area(picture, RED)


@pytest.mark.parametrize("output", ["out.png", "out.gif"])
def test_unknown_alignment_is_hatched_and_has_no_colour(output):
    (picture,), _ = show(unit(frames=1, cut_start=0.31, cut_end=0.2), output)
    assert area(picture, HATCH) > 500 and not np.ptp(picture, axis=2).any()


def test_values_of_unknown_chips_are_not_kept_for_later_frames():
    film = film_of(unit(pattern="on", cut_start=0.3, faults=["stop:1.24@2"]))
    first, short, _ = film.scenes(film.choose(9), 99)
    assert (first.doubt, short.doubt, len(short.pixels)) == ("chip numbers unknown", None, 1)


@pytest.mark.parametrize(("flags", "times"), [([], [40, 40, 40]), (["--slow=2.5"], [100, 100, 100])])
def test_speed(flags, times):
    assert list(show(unit(length=2, reset_ns=39_940_000, period_ns=1250), "out.gif", *flags)[1]) == times


def test_a_blink_is_slowed_and_a_faulty_frame_outlives_real_speed():
    capture = unit(length=1, frames=200, colours=["blue"], faults=["glitch:din1:1.3@77"])
    assert 2000 <= sum(show(capture, "out.gif")[1]) <= 5000
    pictures, times = show(capture, "out.gif", "--slow=1")
    assert len(pictures) < 8 and min(times) == 20
    assert sum(tuple(picture[0, 0]) == FAULT for picture in pictures) == 1


def test_faulty_frames_stay_beyond_those_that_a_finding_lists():
    faulty = range(3, 480, 4)
    film = film_of(unit(length=1, frames=480, faults=[f"glitch:din1:1.3@{number}" for number in faulty]))
    scenes = film.scenes(film.choose(130), 1)
    assert [scene.number for scene in scenes if scene.faults] == list(faulty)


def test_rare_faults_stay_beside_a_steady_one():
    for seed in range(max(3, SEEDS // 10)):
        dice = random.Random(seed)
        frames, most = dice.randint(60, 300), dice.randint(10, 40)
        faulty = dice.sample(range(1, frames + 1), 4)
        film = film_of(
            unit(length=1, frames=frames, t0h_ns=458, faults=[f"glitch:din1:1.3@{n}" for n in faulty])
        )
        for step_s in None, 0.002:
            numbers = [moment.number for moment in film.choose(most, step_s)]
            assert numbers == sorted(set(numbers)) and {1, frames, *faulty} <= set(numbers)
            assert len(numbers) <= 2 * most + 2 and max(np.diff(numbers)) <= 2 * max(frames / most, 10) + 2


def test_the_frame_that_stays_lit_is_the_one_shown():
    burst = waves.frames([bytes(RED), bytes(GREEN), bytes(BLUE)])
    capture = waves.sample(DIN=waves.joined([*burst, waves.frame(bytes(PINK), start=200_000_000)])).save(
        "unit.sr"
    )
    pictures, times = show(capture, "out.gif", "--slow=1")
    assert area(pictures[np.argmax(times)], BLUE) and max(times) == 180


def test_the_real_ring():
    capture = shared("captures/ws2812b_neopixel24_24mhz.sr")
    pictures, times = show(capture, "out.gif", "--chip=WS2812B", "--layout=ring")
    assert sum(times) == pytest.approx(1500, abs=40) and len(times) > 70
    assert all((np.ptp(picture[::8, ::8], axis=2) > 128).sum() > 8 for picture in pictures)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-o", "out.jpg"], "must end in .png or .gif"),
        (["-o", "none/out.png"], "its folder does not exist"),
        (["--layout=0x8"], "is no layout"),
        (["--layout=9999x9999"], "has room for"),
        (["--layout=2x2", "--at=7"], "ends before chip 7"),
        (["--layout=ring", "--serpentine"], "give --layout COLUMNSxROWS"),
        (["--slow=2"], "is for a .gif"),
        (["-o", "out.gif", "--slow=nan"], "must be from"),
        (["--only-frames=9-"], "has 3 frames, and none of --only-frames 9-"),
        (["--to=100us"], "has no packet to draw"),
    ],
)
def test_a_wrong_call_leaves_an_earlier_picture_alone(tmp_path, flags, message):
    (tmp_path / "out.png").write_bytes(b"earlier")
    with pytest.raises(UsageError, match=message):
        show(GALLERY / "fw1935.sr", "out.png", *flags)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"earlier"]


def test_the_command_reads_a_pipe_and_says_what_is_left_out():
    samples = bytes(8000) + (bytes([1] * 9) + bytes(21)) * 72 + bytes(8000)
    done = cli("show", "-", "--samplerate=24M", "--din=0", "--layout=2x1", "-o", "out.png", stdin=samples)
    assert done.returncode == 0
    assert done.stdout.endswith("Wrote out.png: FW1935, chips 1 to 2 (1 more left out); 1 frame\n")
