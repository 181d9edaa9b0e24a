"""Reading pieces on Apache Spark. Its workers run the same readers, and write straight into the ledger's folder."""

import os
import re
import sys
from collections.abc import Sequence
from typing import Any

from cbaudit.engine.payments.ledger.part import table_file
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import quoted

from .helpers import read_alone
from .pieces import PieceRead, Task

_SHARED = "Spark's workers must see the inputs, and the ledger or TMPDIR, at the same paths as this machine does."


def read_on_spark(tasks: Sequence[Task], master: str) -> list[PieceRead]:
    context = _session(master).sparkContext
    try:
        answers = context.parallelize(tasks, len(tasks)).map(read_alone).collect()
    except Exception as error:
        raise InputError(f"Spark failed: {_cause(error)}. Check that cbaudit is installed on every worker.") from None
    for task, answer in zip(tasks, answers, strict=True):
        if isinstance(answer, Exception):
            if isinstance(answer, OSError) or "no such file" in str(answer):
                raise InputError(f"a worker could not read or write: {_cause(answer)}. {_SHARED}")
            raise answer
        if not (task.folder / table_file("legs", task.number)).exists():
            raise InputError(_SHARED)
    return list(answers)


def _session(master: str) -> Any:
    try:
        from pyspark.sql import SparkSession
    except ImportError:
        raise InputError(
            "--spark needs PySpark and Java 17. In cbaudit's folder, run: pip install '.[spark]'"
        ) from None
    os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    settings = {"ui.enabled": "false", "ui.showConsoleProgress": "false", "log.level": "OFF"}
    if re.match(r"local\b|spark://(localhost|127\.0\.0\.1)\b", master):
        os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
        settings |= {"driver.host": "127.0.0.1", "driver.bindAddress": "127.0.0.1"}
    try:
        builder = SparkSession.builder.master(master).appName("cbaudit")
        return builder.config(map={f"spark.{name}": value for name, value in settings.items()}).getOrCreate()
    except Exception as error:
        mend = "Check --spark, and that Java 17 is installed."
        raise InputError(f"Spark did not start at {quoted(master)}: {_cause(error)}. {mend}") from None


def _cause(error: Exception) -> str:
    return quoted(" ".join(str(error).split()), 300)
