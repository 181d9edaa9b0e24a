"""Splitting a payment table on Apache Spark. The cells come back as Parquet, and go the way of any other table's.

Spark reads text as plain lines and splits them here, because its CSV reader forgives rows that we must not.
"""

import os
import re
from pathlib import Path
from typing import Any

from cbaudit.engine.payments.database import connect, path_literal, single
from cbaudit.engine.payments.staging import Cells
from cbaudit.engine.readers.file_account import FileAccount
from cbaudit.engine.readers.files.delimited import split_line
from cbaudit.engine.readers.files.parquet import parquet_relation
from cbaudit.engine.readers.files.table import InputTable
from cbaudit.engine.values import limits
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import quoted


def cells_from_spark(table: InputTable, master: str, scratch: Path, account: FileAccount) -> Cells | None:
    """None for a table that has to be read on this machine."""
    if not table.types and not (table.delimiter and table.source.starts_as_utf8):
        return None
    spark = _session(master)
    # Spark takes a path for a pattern.
    path = "file:" + re.sub(r"[*?\[\]{}\\]", r"\\\g<0>", table.source.path.resolve().as_posix())
    folder = scratch / "cells"
    try:
        frame = _parquet_cells(spark, path) if table.types else _text_cells(spark, path, table)
        frame.write.parquet(f"file:{folder.as_posix()}")
    except Exception as error:
        raise account.error(f"Spark failed on it: {_cause(error)}.") from None
    if not any(folder.glob("*.parquet")):
        raise account.error(
            "Spark's workers cannot write where this machine reads. Set TMPDIR to a folder that all share."
        )
    files = f"read_parquet({path_literal(folder)} || '/*.parquet', hive_partitioning=false)"
    if table.types:
        return _typed(table, files)
    return _with_lines(table, files, account)


def _session(master: str) -> Any:
    try:
        from pyspark.sql import SparkSession
    except ImportError:
        raise InputError(
            "--spark needs PySpark and Java 17. In cbaudit's folder, run: pip install '.[spark]'"
        ) from None
    settings = {
        "ui.enabled": "false",
        "ui.showConsoleProgress": "false",
        "log.level": "OFF",
        "sql.session.timeZone": "UTC",
    }
    settings["sql.parquet.outputTimestampType"] = "TIMESTAMP_MICROS"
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


def _parquet_cells(spark: Any, path: str) -> Any:
    from pyspark.sql import functions as f

    frame = spark.read.parquet(path)
    names = [f"c{column}" for column in range(len(frame.columns))]
    return frame.select("*", f.col("_metadata.row_index") + 1).toDF(*names, "line_number")


def _typed(table: InputTable, files: str) -> Cells:
    with connect() as connection:
        types = [row[1] for row in connection.execute(f"DESCRIBE FROM {files}").fetchall()]
        rows = single(connection, f"SELECT count(*) FROM {parquet_relation(table.source)}")
    return Cells(files, table.header, types[:-1], line="line_number", expected_rows=rows)


def _text_cells(spark: Any, path: str, table: InputTable) -> Any:
    """A row for every line. One that is not plainly regular comes whole, as `odd`, for this machine to split."""
    from pyspark.sql import functions as f

    width = len(table.header)
    mark = f"\\x{ord(table.delimiter or ','):02x}"
    line = f.col("value")
    outside_quotes = f.split(line, f'{mark}(?=(?:[^"]*+"[^"]*+")*+[^"]*+$)')
    lines = spark.read.text(path).select(
        line,
        f.when(line.contains('"'), outside_quotes).otherwise(f.split(line, mark)).alias("parts"),
        f.col("_metadata.file_block_start").alias("block"),
        f.monotonically_increasing_id().alias("position"),
    )
    stray = line.contains('"') & f.exists(
        "parts", lambda part: part.contains('"') & ~part.rlike(r'^"(?:[^"]++|"")*+"\z')
    )
    damaged = line.contains("\ufffd") | line.contains("\0") | (f.length(line) > limits.FIELD_CHARACTERS)
    odd = (f.size("parts") != width) | stray | damaged
    cells = []
    for column in range(width):
        cell = f.try_element_at("parts", f.lit(column + 1))
        unquoted = f.replace(f.substr(cell, f.lit(2), f.length(cell) - 2), f.lit('""'), f.lit('"'))
        cells.append(f.when(cell.startswith('"'), unquoted).otherwise(cell).alias(f"c{column}"))
    return lines.select(*cells, f.when(odd, line).alias("odd"), "block", "position")


def _with_lines(table: InputTable, files: str, account: FileAccount) -> Cells | None:
    """Positions count up within a block of the file, so the blocks' sizes give each row its line."""
    with connect() as connection:
        query = f"SELECT block, min(position), count(*) FROM {files} GROUP BY block ORDER BY block"
        cases = []
        lines = 0
        for block, first, count in connection.execute(query).fetchall():
            cases.append(f"WHEN {block} THEN {lines + 1 - first}")
            lines += count
        line = f"position + CASE block {' '.join(cases)} END"
        below = f"{line} > {table.header_line}"
        odd = connection.execute(
            f"SELECT {line}, odd FROM {files} WHERE odd IS NOT NULL AND {below} ORDER BY 1"
        ).fetchall()
    # Only what is plainly no payment is settled here, so that both ways of reading say the same of all else.
    reasons: list[str] = []
    bad: list[int] = []
    for number, text in odd:
        cells = split_line(text, table.delimiter or ",")
        if table.fitted(number, cells, lambda at, _: bad.append(at), reasons.append) or bad or '"' in text:
            return None
    for reason in reasons:
        account.skip(reason)
    relation = f"(FROM {files} WHERE odd IS NULL AND {below})"
    return Cells(relation, table.header, ["VARCHAR"] * len(table.header), line=line)
