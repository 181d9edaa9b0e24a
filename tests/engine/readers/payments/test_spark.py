"""On a standalone cluster of two workers, all on loopback."""

import socket
import subprocess
from pathlib import Path

import duckdb
import pytest

from cbaudit.engine.readers.payments import cutting
from cbaudit.engine.workflow.ledger.pieces import read_piece
from support.messages import mt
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
    (folder / "spark-defaults.conf").write_text("spark.executor.memory 512m\n")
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


@pytest.mark.slow
def test_sparks_workers_write_the_ledger_that_this_machine_would(write, cli, cluster, monkeypatch):
    monkeypatch.setattr(cutting, "TABLE_BYTES", 150_000)
    monkeypatch.setattr("cbaudit.engine.workflow.ledger.reading.read_piece", None)  # This process reads nothing.
    write("in/p[1].csv", GERMAN)
    write("in/long.csv", LONG)
    write("in/a.fin", mt("ALFAGB2L", "BRAVUS33"))
    duckdb.execute("COPY (SELECT 'Q1' AS payment_id, DATE '2025-01-03' AS date, ['A', 'C'] AS route) TO 'in/p.parquet'")
    assert cli("ledger", "add", "theirs", "--payments", "in", "--spark", cluster).code == 0
    bad = write("p.csv", "route,date\n" + "A>B,2025-01-01\n" * 20_000 + "A>B,2025-02-30")
    cli("ledger", "add", "theirs", "--payments", bad, "--spark", cluster).assert_refused("p.csv, line 20002")

    monkeypatch.setattr("cbaudit.engine.workflow.ledger.reading.read_piece", read_piece)
    ours, theirs = read(payments="in", to="2025-09-30"), read(ledger="theirs", to="2025-09-30")
    assert theirs.query("FROM payments ORDER BY file, line") == ours.query("FROM payments ORDER BY file, line")
    assert provenance(theirs).files == provenance(ours).files
    assert len(list(Path("theirs").rglob("legs-*"))) > 4
