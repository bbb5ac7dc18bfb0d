"""`fw-decoder install-plugin`: what it writes, what it leaves alone, and what sigrok-cli then loads."""

import os
import shutil
import subprocess
import sys
import types
from pathlib import Path

import pytest

from desktop import user_environment
from front_ends import in_this_process
from fw_decoder.errors import UsageError
from fw_decoder.pulseview.plugin import RECORD, install, uninstall
from fw_decoder.pulseview.programs import check_loads, data_home, dsview_decoders
from support import DECODERS, GALLERY, program

SOURCE = DECODERS / "fw_led"
USER_DECODERS = ".local/share/libsigrokdecode/decoders"


def tree(folder):
    return {str(path.relative_to(folder)): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def modules(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.py")}


def copied_by_hand(decoders):
    return Path(shutil.copytree(SOURCE, decoders / "fw_led", ignore=shutil.ignore_patterns("__pycache__")))


def installed(decoders):
    return install(decoders).folder


def aged(folder):
    """As an older release, with modules that are gone since, after a host has run it."""
    with open(folder / "pd.py", "a") as file:
        file.write("from .retired import old\n")
    (folder / "retired.py").write_text("from . import (\n    gone,\n)\n")
    (folder / "gone.py").write_text("")
    (folder / "__pycache__").mkdir()
    (folder / "__pycache__/retired.cpython-34.pyc").write_text("")
    if (folder / RECORD).exists():
        with open(folder / RECORD, "a") as file:
            file.write("retired.py\ngone.py\n")
    return folder


@pytest.fixture
def run(tmp_path):
    def run(*arguments, **variables):
        done = in_this_process(["install-plugin", *arguments], env=user_environment(tmp_path) | variables)
        return done.returncode, done.stdout + done.stderr

    return run


def test_sigrok_cli_decodes_after_an_install_and_nothing_stays_after_an_uninstall(run, tmp_path):
    decode = [
        program("sigrok-cli"),
        "-i",
        GALLERY / "fw1935.sr",
        "-P",
        "fw_led:din=DIN",
        "-A",
        "fw_led=packet",
    ]
    folder = tmp_path / USER_DECODERS / "fw_led"
    status, said = run()
    assert status == 0
    assert f"Installed the decoder in {folder}\nsigrok-cli loads this copy." in said
    assert modules(folder) == modules(SOURCE)
    assert b"Chip 1: R=" in subprocess.run(decode, env=user_environment(tmp_path), capture_output=True).stdout
    assert run("--uninstall") == (0, f"Removed the decoder from {folder}\n")
    assert not os.listdir(folder.parent)


def test_xdg_data_home_is_followed_as_sigrok_cli_follows_it(run, tmp_path):
    program("sigrok-cli")
    status, said = run(XDG_DATA_HOME=str(tmp_path / "d\u00e9j\u00e0 vu"))
    assert (status, "sigrok-cli loads this copy." in said) == (0, True)
    assert (tmp_path / "d\u00e9j\u00e0 vu/libsigrokdecode/decoders/fw_led/pd.py").is_file()


@pytest.mark.parametrize(("system", "folder"), [("darwin", ".local/share"), ("win32", "Local")])
def test_the_data_folder_of_other_systems(tmp_path, monkeypatch, system, folder):
    monkeypatch.setattr(os, "environ", {"HOME": str(tmp_path), "LOCALAPPDATA": str(tmp_path / "Local")})
    monkeypatch.setattr(sys, "platform", system)
    assert data_home() == tmp_path / folder


def test_a_folder_that_no_host_searches_comes_with_its_variable(run, tmp_path):
    program("sigrok-cli")
    status, said = run("--dir", tmp_path / "mine")
    assert status == 0
    assert f"only with SIGROKDECODE_DIR set to {tmp_path / 'mine'}\n" in said


def test_another_copy_that_hides_this_one_is_named(run, tmp_path):
    program("sigrok-cli")
    other = copied_by_hand(tmp_path / "other")
    status, said = run(SIGROKDECODE_DIR=str(other.parent))
    assert status == 2
    assert f"sigrok-cli loads {other} instead" in said


def test_a_copy_that_does_not_load_is_reported_with_the_cause(tmp_path, monkeypatch):
    folder = installed(tmp_path / "decoders")
    (folder / "pd.py").write_text("import no_such_module")
    monkeypatch.setattr(os, "environ", user_environment(tmp_path))
    with pytest.raises(UsageError, match="cannot load it: .*no_such_module"):
        check_loads(program("sigrok-cli"), folder)


def test_without_sigrok_cli_it_says_that_nothing_was_checked(run):
    status, said = run(PATH="")
    assert (status, "not checked" in said) == (0, True)


def test_a_second_install_writes_nothing(tmp_path):
    before = (installed(tmp_path) / "pd.py").stat()
    assert install(tmp_path).outcome == "current"
    assert (tmp_path / "fw_led/pd.py").stat().st_ino == before.st_ino


@pytest.mark.parametrize("made", [copied_by_hand, installed])
def test_an_upgrade_leaves_no_stale_file_and_keeps_the_users(tmp_path, made):
    folder = aged(made(tmp_path / "old"))
    fresh = installed(tmp_path / "fresh")
    for place in (folder, fresh):
        (place / "mine.py").write_text("mine")
        (place / "notes").mkdir()
        (place / "notes/pd.py").write_text("notes")
    change = install(folder.parent)
    assert (change.outcome, change.kept) == ("upgraded", ["mine.py", "notes"])
    assert tree(folder.parent) == tree(fresh.parent)


@pytest.mark.parametrize("made", [copied_by_hand, installed])
def test_an_uninstall_keeps_the_users_files_and_other_decoders(tmp_path, made):
    (aged(made(tmp_path)) / "mine.py").write_text("mine")
    (tmp_path / "uart").mkdir()
    assert uninstall(tmp_path).kept == ["mine.py"]
    assert tree(tmp_path) == {"fw_led": False, "fw_led/mine.py": b"mine", "uart": False}


def test_an_uninstall_of_nothing_makes_no_folder(tmp_path):
    assert uninstall(tmp_path / "decoders").outcome == "absent"
    assert not tree(tmp_path)


def test_a_record_cannot_name_a_file_outside_the_copy(tmp_path):
    (tmp_path / "mine.py").write_text("mine")
    with open(installed(tmp_path) / RECORD, "a") as file:
        file.write(f"../mine.py\n{tmp_path / 'mine.py'}\n")
    uninstall(tmp_path)
    assert tree(tmp_path) == {"mine.py": b"mine"}


def namesake(decoders):
    (decoders / "fw_led").mkdir()
    (decoders / "fw_led/__init__.py").write_text("from .pd import Decoder\n")
    (decoders / "fw_led/pd.py").write_text("class Decoder:\n    id = 'fw_led'\n")


def checkout(decoders):
    copied_by_hand(decoders)
    (decoders.parent / "fw_decoder").mkdir()
    (decoders.parent / "fw_decoder/__init__.py").write_text("")


@pytest.mark.parametrize("action", [install, uninstall])
@pytest.mark.parametrize(
    ("make", "words"),
    [
        (namesake, "something other than this decoder"),
        (checkout, "the decoder's source"),
        (lambda decoders: (decoders / "fw_led").write_text("mine"), "not a folder"),
        (lambda decoders: (decoders / "fw_led").symlink_to(copied_by_hand(decoders / "real")), "a link"),
        (lambda decoders: (decoders / "fw_led").symlink_to("nowhere"), "a link"),
        (lambda decoders: shutil.copytree(SOURCE, decoders, dirs_exist_ok=True), "the decoder itself"),
    ],
)
def test_what_is_not_our_copy_is_left_alone(tmp_path, action, make, words):
    (decoders := tmp_path / "decoders").mkdir()
    make(decoders)
    before = tree(tmp_path)
    with pytest.raises(UsageError, match=words):
        action(decoders)
    assert tree(tmp_path) == before


def test_the_running_source_is_left_alone(tmp_path, monkeypatch):
    monkeypatch.setattr("fw_decoder.pulseview.plugin._SOURCE", copied_by_hand(tmp_path))
    with pytest.raises(UsageError, match="the decoder's source"):
        uninstall(tmp_path)


def test_a_users_link_under_one_of_our_names_stops_an_upgrade(tmp_path):
    folder = installed(tmp_path / "decoders")
    (folder / "chips/table.py").rename(tmp_path / "my_chips.py")
    (folder / "chips/table.py").symlink_to(tmp_path / "my_chips.py")
    with pytest.raises(UsageError, match=r"table\.py: is not ours"):
        install(folder.parent)
    assert (folder / "chips/table.py").is_symlink()


@pytest.mark.parametrize(
    ("action", "step", "survived"),
    [(install, "write_bytes", 3), (install, "rename", 3), (install, "rename", 45), (uninstall, "rename", 3)],
)
def test_a_failure_halfway_leaves_the_old_copy_whole(tmp_path, monkeypatch, action, step, survived):
    aged(installed(tmp_path))
    before, calls = tree(tmp_path), []
    owner = os if step == "rename" else Path
    real = getattr(owner, step)

    def failing(*arguments):
        calls.append(arguments)
        if len(calls) == survived + 1:
            raise OSError(28, "No space left on device")
        return real(*arguments)

    monkeypatch.setattr(owner, step, failing)
    with pytest.raises(UsageError, match="cannot be changed: No space left"):
        action(tmp_path)
    assert tree(tmp_path) == before


def test_a_folder_that_cannot_be_made_gives_status_2(run, tmp_path):
    (tmp_path / "file").write_text("")
    status, said = run("--dir", tmp_path / "file/decoders")
    assert status == 2
    assert said == f"fw-decoder: {tmp_path}/file/decoders/fw_led: cannot be changed: Not a directory\n"


def dsview(root, program="bin/DSView", decoders="share/libsigrokdecode4DSL/decoders"):
    (root / program).parent.mkdir(parents=True)
    (root / program).touch(0o755)
    (root / decoders).mkdir(parents=True)
    return root / decoders


def test_dsview_gets_a_copy_too_and_loses_it_again(run, tmp_path):
    decoders, path = dsview(tmp_path / "usr"), str(tmp_path / "usr/bin")
    status, said = run(PATH=path)
    assert (status, modules(decoders / "fw_led")) == (0, modules(SOURCE))
    assert "Start DSView anew" in said and (tmp_path / USER_DECODERS / "fw_led/pd.py").exists()
    assert run("--uninstall", PATH=path)[0] == 0 and not tree(decoders)
    assert run("--dir", tmp_path / "other", PATH=path)[0] == 0 and not tree(decoders)
    status, said = run("--dir", decoders, PATH=path + os.pathsep + os.environ["PATH"])
    assert status == 0 and (decoders / "fw_led/pd.py").exists() and "sigrok-cli" not in said


def test_a_dsview_that_cannot_be_served_does_not_stop_the_install(run, tmp_path):
    decoders = dsview(tmp_path / "usr")
    (decoders / "fw_led").write_text("another's")
    status, said = run(PATH=str(tmp_path / "usr/bin"))
    assert status == 0 and f'--dir "{decoders}"' in said and (tmp_path / USER_DECODERS / "fw_led").exists()
    assert run("--dir", decoders, PATH=str(tmp_path / "usr/bin"))[0] == 2


@pytest.mark.parametrize(
    ("system", "home"), [("win32", "DSView"), ("darwin", "Applications/DSView.app/Contents/MacOS")]
)
def test_dsview_is_found_where_its_installers_put_it(tmp_path, monkeypatch, system, home):
    decoders = dsview(tmp_path / home, "DSView", "decoders")
    monkeypatch.setattr(os, "environ", {"HOME": str(tmp_path), "ProgramFiles": str(tmp_path), "PATH": ""})
    monkeypatch.setattr("fw_decoder.pulseview.programs.sys", types.SimpleNamespace(platform=system))
    assert dsview_decoders() == decoders
