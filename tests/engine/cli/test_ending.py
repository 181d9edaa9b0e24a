"""Real processes, real signals and real broken streams."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs POSIX signals and /dev/full")

COMMAND = [sys.executable, "-c", "from cbaudit.engine.cli import main; main()", "run"]
PLUGIN = """
import sys, duckdb
from cbaudit.engine import Reader, Writer, hookimpl

class Odd(Writer):
    name = "odd"
    file = "odd.txt"
    def write(self, audit, folder):
        {writing}

class Curious(Reader):
    name = "curious"
    kind = "payments"
    def accepts(self, source):
        {reading}
    def read(self, source, intake):
        pass

@hookimpl
def cbaudit_writers():
    return [Odd]

@hookimpl
def cbaudit_readers():
    return [Curious]
"""
SCAN = "print('scanning', flush=True); duckdb.sql('SELECT max(hash(range)) FROM range(10000000000000)').fetchall()"


@pytest.fixture
def flags(write, tmp_path, monkeypatch):
    (tmp_path / "tmp").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "tmp"))

    def flags(reading="pass", writing="pass"):
        plugin = write("odd.py", PLUGIN.format(reading=reading, writing=writing))
        return ["--payments", write("p.csv", "route\nUS>A\n"), "--plugin", plugin, "--format", "odd", "--out", "out"]

    return flags


@contextmanager
def scanning(flags, ignored=()):
    """The child's signals do not depend on those that the tests inherit, as under nohup. It never outlives the test."""

    def set_signals():
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN if number in ignored else signal.SIG_DFL)

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, *flags], text=True, preexec_fn=set_signals, **pipes) as process:
        try:
            assert process.stdout.readline() == "scanning\n"
            yield process
        finally:
            process.kill()


def leftovers():
    return [*Path("tmp").glob("cbaudit*"), *Path().glob(".*partial*")]


@pytest.mark.parametrize(("number", "step"), [("SIGINT", "reading"), ("SIGTERM", "writing"), ("SIGHUP", "writing")])
def test_a_signal_during_a_scan_leaves_nothing(flags, number, step):
    # SIGTERM and SIGHUP must work where Ctrl-C is ignored, as it is in a background job.
    with scanning(flags(**{step: SCAN}), ignored=() if number == "SIGINT" else [signal.SIGINT]) as process:
        assert leftovers()
        process.send_signal(getattr(signal, number))
        _, said = process.communicate(timeout=60)
    assert process.returncode == 128 + getattr(signal, number)
    assert said.endswith(f"cbaudit: stopped by {number}.\n")
    assert "Traceback" not in said
    assert not leftovers()
    assert not Path("out").exists()


def test_a_later_run_sweeps_a_dead_one_but_not_a_live_one(flags):
    other = [*COMMAND, "--payments", "p.csv", "--force", "--out", "other"]
    with scanning(flags(writing=SCAN)):
        live = leftovers()
        subprocess.run(other, check=True, capture_output=True)
        assert leftovers() == live
    assert len(leftovers()) >= 2
    subprocess.run(other, check=True, capture_output=True)
    assert not leftovers()


@pytest.mark.parametrize(
    ("listed", "redirection", "code"), [("A", ">&-", 1), ("Z", ">/dev/full 2>&-", 0), ("Z", "", 0)]
)
def test_lost_output_does_not_change_the_verdict(flags, write, listed, redirection, code):
    command = [*COMMAND, *flags(writing="print('x' * 99999)"), "--own", "US", "--sanctions", write("w.txt", listed)]
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(["sh", "-c", f'"$@" {redirection}', "sh", *command], stdout=writer, check=False)
    os.close(writer)
    assert done.returncode == code


def test_an_answer_that_was_lost_is_an_error():
    with Path("/dev/full").open("w") as full:
        assert subprocess.run([*COMMAND[:-1], "schema"], stdout=full, check=False).returncode == 2


@pytest.mark.parametrize("step", ["reading", "writing"])
def test_a_plugin_cannot_choose_the_exit_code(cli, flags, step):
    cli("run", *flags(**{step: "sys.exit(0)"})).assert_refused("sys.exit(0)")


def test_a_key_of_another_kind_is_refused(cli, flags, write):
    pem = X25519PrivateKey.generate().private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    cli("run", *flags(), "--sign", write("other.key", pem)).assert_refused("no Ed25519")
