"""The release's PulseView setup still opens, and `install-plugin` upgrades the release's decoder."""

import io
import os
import shlex
import shutil
import subprocess
import sys
import zipfile

import pytest
from observing import RELEASES, STORED, record

from desktop import FW_DECODER, user_environment, viewed, virtual_screen
from front_ends import in_this_process
from support import DECODERS, GALLERY, ROOT, missing, program


def test_a_setup_that_the_release_wrote_opens_in_pulseview(tmp_path, monkeypatch):
    """`view` supplies today's decoder, and a wrapper gives the real PulseView the stored setup instead of the new."""
    capture = GALLERY / "dead-chip.sr"
    command = [program("pulseview"), "-D", "-c", "-i", str(capture), "-s", str(STORED / "view.pvs")]
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/pulseview").write_text(f"#!/bin/sh\nexec {shlex.join(command)}\n")
    (tmp_path / "bin/pulseview").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)

    def texts(seen, kind):
        return [annotation["text"] for annotation in seen if annotation["kind"] == kind]

    def enough(seen):
        return (
            len(texts(seen, "packet")) >= 6 and min(len(texts(seen, k)) for k in ("error", "do-packet")) >= 3
        )

    with virtual_screen() as display:
        seen = viewed(display, tmp_path, [capture], enough)
    stored = {"chip": "FW1935B", "order": "GRB", "at": 7, "span": 1, "limits": "reset_min 250000"}
    assert seen[0]["options"].items() >= (record("decoder")["defaults"] | stored).items()
    assert [text.split(":")[0] for text in texts(seen, "error")] == ["main-dead"] * 3
    assert [text.split(":")[0] for text in texts(seen, "packet")] == ["Chip 7", "Chip 8"] * 3


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    commit = record("release", request.param)["commit"]
    command = [program("git"), "-C", ROOT, "archive", "--format=zip", commit, "decoders", "fw_decoder"]
    done = subprocess.run(command, capture_output=True)
    if done.returncode:
        missing(f"the released commit {commit[:7]}")
    folder = tmp_path_factory.mktemp("release")
    zipfile.ZipFile(io.BytesIO(done.stdout)).extractall(folder)
    return folder


def installed_by_the_release(release, folder, variables):
    variables = variables | {"PYTHONPATH": str(release / "decoders")}
    subprocess.run([*FW_DECODER, "install-plugin"], cwd=release, env=variables, check=True)


def copied_by_hand(release, folder, variables):
    shutil.copytree(release / "decoders/fw_led", folder)


def modules(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.py")}


def files(folder):
    return {path.relative_to(folder): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("made", [installed_by_the_release, copied_by_hand])
def test_an_upgrade_of_the_release_leaves_no_stale_file_and_loads(release, made, tmp_path):
    variables = user_environment(tmp_path) | {"PYTHONDONTWRITEBYTECODE": "1"}
    folder = tmp_path / ".local/share/libsigrokdecode/decoders/fw_led"
    made(release, folder, variables)
    assert modules(folder) == modules(release / "decoders/fw_led")
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
    # Byte code of another Python than the host's can only be old.
    for compiled in list(folder.glob("__pycache__/*.pyc")):
        compiled.replace(compiled.with_name(compiled.name.split(".")[0] + ".cpython-34.pyc"))

    for arguments in ([], ["--dir", tmp_path / "fresh"]):
        assert in_this_process(["install-plugin", *arguments], tmp_path, env=variables).returncode == 0

    assert modules(folder) == modules(DECODERS / "fw_led")
    left = files(folder).items() - files(tmp_path / "fresh/fw_led").items()
    stale = {path for path, _ in left if path.name != "__pycache__"}
    # The byte code of a module that is still there, unchanged, does no harm.
    same = dict(modules(folder).items() & modules(release / "decoders/fw_led").items())
    harmless = {module.with_name("__pycache__") / module.stem for module in same}
    assert {path.with_name(path.name.split(".")[0]) for path in stale} <= harmless

    decode = ["-i", GALLERY / "fw1935.sr", "-P", "fw_led:din=DIN:at=2", "-B", "fw_led=data"]
    done = subprocess.run([program("sigrok-cli"), *decode], env=variables, capture_output=True, check=True)
    (frames,) = record("gallery/fw1935")["frames"]
    assert (done.stdout.hex(), done.stderr) == ("".join(frame["data"] for frame in frames), b"")
