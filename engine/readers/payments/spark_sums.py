"""Summing payments by route with Apache Spark, for files too large for one machine.

Spark reads text as plain lines and splits them here, because its CSV reader forgives rows that we must not.
"""

import json
import os
import re
import sys
from itertools import islice
from pathlib import Path
from typing import Any

from cbaudit.engine.payments.database import path_literal
from cbaudit.engine.values.dates import EARLIEST, LATEST
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import quoted

from .scan_plan import COUNTRY_MARK, DAY_PATTERNS, IrregularError, ScanPlan

_SUMS = (
    "route: 'VARCHAR[]', within: 'BOOLEAN', customer: 'VARCHAR', currency: 'VARCHAR', payments: 'BIGINT', "
    "amount: 'DECIMAL(38, 3)', first_day: 'DATE', last_day: 'DATE', sample: 'VARCHAR'"
)
_ISO_DAY = r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d(:?\d\d)?)?)?"
_AMOUNTS = {None: r"-?\d+", ".": r"-?\d+(\.\d+)?([eE][+-]?\d\d?)?", ",": r"-?(\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?"}


def session(master: str) -> Any:
    try:
        from pyspark.sql import SparkSession
    except ImportError:
        raise InputError(
            "--spark needs PySpark and Java 17. In cbaudit's folder, run: pip install '.[spark]'"
        ) from None
    settings = {"ui.enabled": "false", "ui.showConsoleProgress": "false", "log.level": "OFF"}
    settings |= {"sql.session.timeZone": "UTC", "sql.ansi.enabled": "true"}
    if master.startswith("local"):
        os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
        settings |= {"driver.host": "127.0.0.1", "driver.bindAddress": "127.0.0.1", "sql.shuffle.partitions": "8"}
    os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    try:
        builder = SparkSession.builder.master(master).appName("cbaudit")
        return builder.config(map={f"spark.{name}": value for name, value in settings.items()}).getOrCreate()
    except Exception as error:
        cause = quoted(" ".join(str(error).split()), 200)
        raise InputError(
            f"Spark did not start at {quoted(master)}: {cause}. Check --spark, and that Java 17 is installed."
        ) from None


def create_sums(connection: Any, plan: ScanPlan, master: str, scratch: Path) -> None:
    """Makes the table `sums`, as `payment_scan` describes it. Only the sums leave the cluster."""
    spark, collected = session(master), scratch / "sums.json"
    try:
        with collected.open("w", encoding="utf-8") as file:
            for row in _sums(_payments(_cells(spark, plan), plan), plan).toLocalIterator():
                file.write(json.dumps(row.asDict(), default=str) + "\n")
    except IrregularError:
        raise
    except Exception as error:
        raise InputError(
            f"Spark failed on it: {quoted(' '.join(str(error).split()), 300)}.", plan.table.source.name
        ) from None
    relation = f"read_json({path_literal(collected)}, format='newline_delimited', columns={{{_SUMS}}})"
    connection.execute(f"CREATE TEMP TABLE sums AS SELECT * REPLACE (amount::DOUBLE AS amount) FROM {relation}")


def _cells(spark: Any, plan: ScanPlan) -> Any:
    """Columns c0, c1, ..., and `odd` for a row that is not plainly regular."""
    from pyspark.sql import functions as f

    table, width = plan.table, len(plan.table.header)
    path = "file:" + re.sub(r"[*?\[\]{}\\]", r"\\\g<0>", table.source.path.resolve().as_posix())
    if table.delimiter is None:
        return spark.read.parquet(path).toDF(*(f"c{index}" for index in range(width))).withColumn("odd", f.lit(False))
    opening = [line.rstrip("\r\n") for line in islice(table.source.lines(), table.header_line)]
    line, mark = f.col("value"), f"\\x{ord(table.delimiter):02x}"
    lines = spark.read.text(path).where(~f.ltrim(line, f.lit("\ufeff")).isin([*opening, ""]))
    quoting = f.split(line, f'{mark}(?=(?:[^"]*+"[^"]*+")*+[^"]*+$)')
    parts = f.when(line.contains('"'), quoting).otherwise(f.split(line, mark))
    split = lines.select(parts.alias("parts"), line.contains("\ufffd").alias("undecoded"))
    stray = f.exists("parts", lambda part: part.contains('"') & ~part.rlike(r'^"(?:[^"]++|"")*+"\z'))
    cells = [f.try_element_at("parts", f.lit(index + 1)) for index in range(width)]
    unquoted = [
        f.nullif(f.replace(f.regexp_replace(cell, r'^"|"\z', ""), f.lit('""'), f.lit('"')), f.lit("")) for cell in cells
    ]
    odd = (f.size("parts") != width) | stray | f.col("undecoded")
    return split.select(*(cell.alias(f"c{index}") for index, cell in enumerate(unquoted)), odd.alias("odd"))


def _payments(cells: Any, plan: ScanPlan) -> Any:
    from pyspark.sql import functions as f

    def text(column: int | None) -> Any:
        if column is not None and plan.type_of(column) == "VARCHAR[]":
            return f.array_join(f"c{column}", ">")
        return (f.lit(None) if column is None else f.col(f"c{column}")).cast("string")

    def filled(column: int) -> Any:
        return f.coalesce(text(column), f.lit(""))

    columns, period = plan.columns, plan.period
    day, amount = text(columns.date), text(columns.amount)
    if plan.day_pattern:
        day = f.try_to_timestamp(day, f.lit(DAY_PATTERNS[plan.day_pattern])).cast("date")
    else:
        day = f.when(day.rlike(rf"^{_ISO_DAY}\z"), f.substring(day, 1, 10)).try_cast("date")
    mark = plan.decimal_mark if plan.type_of(columns.amount or 0) == "VARCHAR" else "."
    amount = f.when(amount.rlike(rf"^{_AMOUNTS[mark]}\z"), f.translate(amount, ",.", ".") if mark == "," else amount)
    amount = amount.try_cast("decimal(18, 3)")
    unread = (day.isNull() & text(columns.date).isNotNull()) | (amount.isNull() & text(columns.amount).isNotNull())

    steps = [
        filled(bank) if country is None else f.concat(filled(bank), f.lit(COUNTRY_MARK), filled(country))
        for bank, country in columns.steps
    ]
    return cells.select(
        (f.split(steps[0], "->|→|>") if columns.whole_route else f.array(*steps)).alias("route"),
        (day.between(period.start or EARLIEST, period.end or LATEST) if period else f.lit(True)).alias("within"),
        f.array(*map(text, columns.customers or [None])).alias("customers"),
        *(text(columns.currency).alias("currency"), text(columns.payment_id).alias("sample")),
        *(day.alias("day"), amount.alias("amount"), (f.col("odd") | unread).alias("odd")),
    )


def _sums(payments: Any, plan: ScanPlan) -> Any:
    from pyspark.sql import functions as f

    # A null `within` is how `payment_scan` learns of an irregular row.
    month = (f.trunc("day", "month") if plan.by_month else f.lit(0)).alias("month")
    routes = payments.groupBy("route", f.when(~f.col("odd"), f.col("within")).alias("within"), "currency", month).agg(
        f.count("*").alias("payments"),
        f.sum("amount").alias("amount"),
        f.min("day").alias("first_day"),
        f.max("day").alias("last_day"),
        f.min("sample").alias("sample"),
    )
    if not plan.columns.customers:
        return routes
    customers = payments.select(f.explode("customers").alias("customer"), "within").distinct()
    return routes.unionByName(customers, allowMissingColumns=True)
