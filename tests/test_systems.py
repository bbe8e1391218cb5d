"""What differs on Windows, macOS and Arm Linux, with stand-ins for those systems."""

import errno
import os
import shutil
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from jaxhar.export.c.host import host_compiler
from jaxhar.export.folder import write_folder
from jaxhar.targets import cv32e40p
from jaxhar.targets.toolchain import split_words
from jaxhar_datasets import shell
from jaxhar_datasets.errors import UserError, pasteable
from jaxhar_datasets.storage import replacing


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(shell, "_WINDOWS", True)


@pytest.mark.parametrize(
    ("value", "pasted"),
    [
        (r"C:\logs\a.csv", r"C:\logs\a.csv"),
        (r"C:\my logs", r'"C:\my logs"'),
        ("C:\\my logs\\", r'"C:\my logs\\"'),
        ("sit&stand", '"sit&stand"'),
        ('a "b"', '"a ""b"""'),
        ("", '""'),
    ],
)
def test_flags_are_quoted_for_cmd(windows, value, pasted):
    assert pasteable("out", value) == f"--out={pasted}"


def test_compiler_commands_keep_their_backslashes(windows, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: name.endswith(".exe"))
    monkeypatch.setenv("CC", r'"C:\Program Files\gcc.exe" -IC:\o\'neil')
    assert host_compiler() == [r"C:\Program Files\gcc.exe", r"-IC:\o\'neil"]
    monkeypatch.setenv("CC", r"C:\Program Files\gcc.exe")
    assert host_compiler() == [r"C:\Program Files\gcc.exe"]
    assert split_words(r"-IC:\inc -Os", "cflags") == [r"-IC:\inc", "-Os"]


def test_an_open_quote_in_cc_is_named(monkeypatch):
    monkeypatch.setenv("CC", '"gcc')
    with pytest.raises(UserError, match=r"\$CC cannot be split"):
        host_compiler()


def test_line_ends_that_git_changed_are_no_edit(tmp_path):
    def export(text):
        write_folder(tmp_path, "har", "c", {"har.c": text}, shared={"CMakeLists.txt": text})

    export("one\ntwo\n")
    for path in tmp_path.iterdir():
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    export("three\n")
    assert (tmp_path / "har.c").read_bytes() == b"three\n"
    assert (tmp_path / "CMakeLists.txt").read_bytes() == b"three\n"
    (tmp_path / "har.c").write_bytes(b"mine\r\n")
    with pytest.raises(UserError, match="was edited"):
        export("four\n")


def test_a_full_disk_names_the_file_and_keeps_the_old_one(tmp_path):
    path = tmp_path / "report.html"
    path.write_text("old")
    with pytest.raises(OSError, match=r"No space.*report\.html") as caught, replacing(path):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    assert caught.value.errno == errno.ENOSPC
    assert path.read_text() == "old"


def test_a_full_disk_names_the_export_and_not_its_staging(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space") as caught:
        write_folder(tmp_path / "firmware", "har", "c", {"har.c": ""})
    assert caught.value.filename == str(tmp_path / "firmware")


def test_the_rtl_says_what_it_lacks(monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda _: None)
    monkeypatch.setattr(cv32e40p, "_BENCH", [Path(__file__)])  # so that none is in the cache
    assert {"c++", "make"} <= set(cv32e40p.missing_tools())
    with pytest.raises(UserError, match="--target=cortex-m4"):
        cv32e40p._simulator()


@pytest.mark.parametrize(
    ("system", "machine", "left_out"),
    [
        ("linux", "x86_64", set()),
        ("linux", "aarch64", {"tflite-micro", "verilator"}),
        ("darwin", "arm64", {"tflite-micro"}),
        ("win32", "AMD64", {"tflite-micro"}),
    ],
)
def test_extras_leave_out_what_has_no_wheel(system, machine, left_out):
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
    extras = project["project"]["optional-dependencies"]
    where = {"sys_platform": system, "platform_machine": machine}
    needs = map(Requirement, extras["sim"] + extras["tflite"])
    assert {n.name for n in needs if n.marker and not n.marker.evaluate(where)} == left_out
