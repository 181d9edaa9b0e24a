"""A MariaDB server of our own on loopback, for the tests."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .postgres import PASSWORD


def program() -> str | None:
    return shutil.which("mariadbd", path=f"{os.environ['PATH']}:/usr/sbin")


@contextmanager
def server() -> Iterator[str]:
    """Yields the URL of an empty database, with a login that may change it. The server's clock is that of Tokyo."""
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    with tempfile.TemporaryDirectory(prefix="cbaudit-mariadb-") as folder:
        opening = Path(folder, "opening.sql")
        opening.write_text(
            f"CREATE DATABASE hub;\nGRANT ALL ON hub.* TO audit@'127.0.0.1' IDENTIFIED BY '{PASSWORD}';\n"
        )
        common = ["--no-defaults", f"--datadir={folder}/data", "--innodb-log-file-size=8M", "--skip-name-resolve"]
        common += ["--user=root"] if os.geteuid() == 0 else []
        subprocess.run(["mariadb-install-db", *common, "--skip-test-db"], check=True, capture_output=True)
        listening = [f"--port={port}", "--bind-address=127.0.0.1", f"--socket={folder}/socket"]
        command = [str(program()), *common, *listening, f"--init-file={opening}", "--default-time-zone=+09:00"]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as running:
            try:
                while running.poll() is None and not Path(folder, "data/hub").exists():
                    time.sleep(0.05)
                yield f"mysql+pymysql://audit:{PASSWORD}@127.0.0.1:{port}/hub"
            finally:
                running.kill()
