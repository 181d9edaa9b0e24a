"""On a standalone cluster of two workers, all on loopback."""

import socket
import subprocess
from pathlib import Path

import duckdb
import pytest

from cbaudit.engine import InputError
from support.reading import provenance, read

GERMAN = (
    "Export\n\nroute;date;amount;sender\n"
    '"A ""x"">B";25.03.2025;1.234,5;c\n\nB>>C;01.04.2025;;d\nC>A;02.12.2025;7;e\n(3 rows affected)\n'
)
LONG = "\ufeffpayment_id,date,route,amount\n" + "".join(
    f"P{n},2025-01-02,B{n % 7}>B{n % 11}>Z,{n}.50\n" for n in range(9000)
)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return str(probe.getsockname()[1])


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    pyspark = pytest.importorskip("pyspark", reason="the spark extra is not installed")
    from pyspark.sql import SparkSession

    home, folder, port = Path(pyspark.__file__).parent, tmp_path_factory.mktemp("spark"), free_port()
    url = f"spark://127.0.0.1:{port}"
    # Small blocks, so that several tasks share a file and lines must be counted across them.
    (folder / "spark-defaults.conf").write_text(
        "spark.sql.files.maxPartitionBytes 100000\nspark.executor.memory 512m\n"
    )
    settings = {"SPARK_HOME": str(home), "SPARK_LOCAL_IP": "127.0.0.1", "SPARK_CONF_DIR": str(folder)}
    settings["SPARK_MASTER_OPTS"] = "-Dspark.master.rest.enabled=false"
    start = [home / "bin" / "spark-class"]
    commands = [
        [*start, "org.apache.spark.deploy.master.Master", "--host", "127.0.0.1", "--port", port, "--webui-port", "0"]
    ]
    worker = [
        *start,
        "org.apache.spark.deploy.worker.Worker",
        url,
        "--host",
        "127.0.0.1",
        "--cores",
        "1",
        "--webui-port",
        "0",
    ]
    commands += [[*worker, "--work-dir", folder / name] for name in ("one", "two")]
    with pytest.MonkeyPatch.context() as patch, (folder / "log").open("w") as log:
        for name, value in settings.items():
            patch.setenv(name, value)
        processes = [subprocess.Popen(command, stdout=log, stderr=log) for command in commands]
        try:
            yield url
        finally:
            if session := SparkSession.getActiveSession():
                session.stop()
            for process in processes:
                process.terminate()
                process.wait()


def test_spark_gives_the_rows_and_lines_that_duckdb_gives(write, cluster, capsys):
    duckdb.execute(
        f"COPY (SELECT * REPLACE (split(route, '>') AS route, date::TIMESTAMPTZ AS date) "
        f"FROM '{write('long.csv', LONG)}') TO 'p.parquet'"
    )
    for name in (write("p[1].csv", GERMAN), "long.csv", "p.parquet"):
        ours, theirs = read(payments=name, to="2025-09-30"), read(payments=name, to="2025-09-30", spark=cluster)
        assert theirs.query("FROM payments ORDER BY line") == ours.query("FROM payments ORDER BY line")
        assert provenance(theirs) == provenance(ours)
    assert "on this machine" not in capsys.readouterr().err

    for row in ["A>B,2025-01-01,extra", "A>B,2025-02-30", '"A>B,2025-01-01']:
        with pytest.raises(InputError, match="line 602"):
            read(payments=write("p.csv", "route,date\n" + "A>B,2025-01-01\n" * 600 + row), spark=cluster)
