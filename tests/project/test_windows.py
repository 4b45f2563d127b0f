"""What Windows does differently, imitated."""

import errno
import io
import ntpath
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import click
import pytest
import shadowkit_cli.main as cli

from shadowkit import FileError
from shadowkit.core import paths
from shadowkit.files import atomic


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(paths, "WINDOWS", True)
    monkeypatch.setattr(cli, "_WINDOWS", True)
    monkeypatch.setattr(atomic, "_PAUSES_S", (0, 0))


def write(text):
    with atomic.replacing(Path("out.csv")) as draft:
        draft.write_text(text)


def test_drives_in_urls(windows):
    assert paths.gdal_path("file:///C:/data/a.tif") == "C:/data/a.tif"
    assert paths.gdal_path("zip:///C:/a.zip!/b.tif") == "/vsizip/C:/a.zip/b.tif"
    assert paths.gdal_path(r"\vsizip\C:\a.zip\b.tif") == "/vsizip/C:/a.zip/b.tif"


def test_a_file_url_may_escape_its_spaces():
    (file := Path("a b.tif").absolute()).touch()
    assert paths.gdal_path(file.as_uri()) == paths.gdal_path(f"file://{file}") == str(file)


def test_a_path_on_another_drive_stays_whole(monkeypatch):
    monkeypatch.setattr(paths, "os", SimpleNamespace(path=ntpath, sep="\\", fspath=os.fspath))
    assert paths.relative(r"C:\work\in\a.tif", r"C:\work") == "in/a.tif"
    assert paths.relative(r"D:\in\a.tif", r"C:\work") == "D:/in/a.tif"


@pytest.mark.parametrize("name", ["NUL.csv", "con", "12:30.csv"])
def test_names_of_devices_and_streams_are_refused(windows, name):
    with pytest.raises(FileError, match="Windows allows no"):
        atomic.check_destination(name, False)


def test_a_held_file_is_waited_for_and_then_named(windows, monkeypatch):
    refusals, replace = [1, 1], Path.replace

    def held(draft, target):
        if refusals and refusals.pop():
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", held)
    write("first")
    refusals += [1] * 3
    with pytest.raises(FileError, match="Close it"):
        write("second")
    assert [path.read_text() for path in Path().iterdir()] == ["first"]


def test_a_read_only_file_is_named(windows):
    write("first")
    Path("out.csv").chmod(0o444)
    with pytest.raises(FileError, match="read-only"):
        write("second")


def test_a_disk_without_modes_or_fsync(monkeypatch):
    def unsupported(*_, **__):
        raise OSError(errno.ENOTSUP, "not supported")

    write("first")
    monkeypatch.setattr(os, "chmod", unsupported)
    monkeypatch.setattr(os, "fsync", unsupported)
    write("second")
    assert Path("out.csv").read_text() == "second"


def test_a_redirection_is_utf_8_and_a_closed_pipe_is_quiet(windows, monkeypatch):
    @click.command()
    def talk():
        print("Київ", flush=True)
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    with io.TextIOWrapper(Path("out.txt").open("wb"), encoding="cp1252") as stdout:
        monkeypatch.setattr(sys, "stdout", stdout)
        cli.Commands(commands=[talk]).main(["talk"], standalone_mode=False)
    assert Path("out.txt").read_text(encoding="utf-8").strip() == "Київ"
