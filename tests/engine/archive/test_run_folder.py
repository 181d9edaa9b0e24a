from pathlib import Path

import pytest

from cbaudit.engine import InputError
from cbaudit.engine.archive import run_folder


def snapshot(folder):
    return {name: (Path(folder) / name).read_bytes() for name in run_folder.files_in(Path(folder))}


def test_an_earlier_run_is_replaced_only_with_force_and_other_files_stay(cli, write):
    flags = ["run", "--out", "out", "--network", write("e.txt", "A B")]
    cli(*flags)
    write("out/notes/memo.txt", "mine")
    before = snapshot("out")
    write("e.txt", "A B\nB C")
    assert (cli(*flags).code, snapshot("out")) == (2, before)
    assert cli(*flags, "--force").result["network"]["banks"] == 3
    assert snapshot("out")["notes/memo.txt"] == b"mine"


@pytest.mark.parametrize("interruption", [KeyboardInterrupt, OSError(28, "No space left on device")])
def test_an_interrupted_run_leaves_nothing_and_harms_nothing(write, interruption):
    write("out/result.json", "earlier")

    def interrupted():
        with run_folder.staged(Path("out"), force=True) as folder:
            (folder / "result.json").write_text("half")
            raise interruption

    with pytest.raises((KeyboardInterrupt, InputError)):
        interrupted()
    assert snapshot(".") == {"out/result.json": b"earlier"}


def test_of_two_runs_into_one_folder_the_first_to_finish_stays(write):
    def race():
        with run_folder.staged(Path("out"), force=False) as slow:
            (slow / "result.json").write_text("slow")
            with run_folder.staged(Path("out"), force=False) as quick:
                (quick / "result.json").write_text("quick")

    with pytest.raises(InputError, match="an earlier run"):
        race()
    assert snapshot(".") == {"out/result.json": b"quick"}


def test_replacing_works_without_an_atomic_exchange(write, monkeypatch):
    monkeypatch.setattr(run_folder.sys, "platform", "darwin")
    write("out/result.json", "earlier")
    with run_folder.staged(Path("out"), force=True) as folder:
        (folder / "result.json").write_text("later")
    assert snapshot(".") == {"out/result.json": b"later"}


def test_no_file_is_open_when_anything_is_renamed_or_deleted(write, monkeypatch):
    """Windows would refuse."""
    write("out/result.json", "earlier")
    write("out/manifest.json", '{"outputs": []}')
    opened = []
    open_path = Path.open

    def recording_open(path, *arguments, **options):
        opened.append(open_path(path, *arguments, **options))
        return opened[-1]

    def only_when_closed(action):
        def checked(*arguments, **options):
            assert all(file.closed for file in opened)
            return action(*arguments, **options)

        return checked

    with monkeypatch.context() as patch:
        patch.setattr(run_folder.sys, "platform", "win32")
        patch.setattr(Path, "open", recording_open)
        for name in ("rename", "replace", "unlink", "rmdir"):
            patch.setattr(run_folder.os, name, only_when_closed(getattr(run_folder.os, name)))
        with run_folder.staged(Path("out"), force=True) as folder:
            (folder / "result.json").write_text("later")
        with run_folder.staged_file(Path("one.txt"), force=False) as path:
            path.write_text("one")
    assert opened
    assert snapshot(".") == {"one.txt": b"one", "out/result.json": b"later"}


def test_force_never_replaces_a_file_that_no_run_wrote(cli, write):
    write("out/findings.csv", "source,target\nA,B\n")
    before = snapshot("out")
    assert cli("run", "--network", "out/findings.csv", "--out", "out", "--force").code == 2
    assert cli("export", "--network", "out/findings.csv", "--to", "out/findings.csv", "--force").code == 2
    assert snapshot("out") == before
