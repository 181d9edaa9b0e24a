"""The query rule."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any, ClassVar

from pydantic import Field, FiniteFloat, ValidationInfo, field_validator

from cbaudit.engine import (
    Facts,
    Finding,
    InputError,
    Network,
    OptionError,
    Outcome,
    Payments,
    PaymentSet,
    QueryShape,
    Rule,
    RuleOptions,
    Severity,
    check_query,
    clean_id,
    counted,
    listed,
    suggestion,
)

from ._query_gaps import gaps_of
from ._query_texts import doubtful_bics, impossible_countries

_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
_MOST_UNLISTED = 50_000
"""Beyond this many, the unlisted rows are only counted."""
_PAYMENT_VIEWS = ("payments", "attempts", "legs", "history", "dealings", "attempt_history")
_PAYMENT_KEYS = ("file", "line", "payment_id")
_Row = dict[str, Any]


class Query(Rule):
    """Holds the payments, banks or relationships to a policy written in SQL. Each row that it gives is a finding."""

    name = "query"
    title = "Custom query"
    severity = Severity.MEDIUM
    metric_labels: ClassVar[Mapping[str, str]] = {"rows": "Rows found"}

    class Options(RuleOptions):
        parameters: dict[str, int | FiniteFloat | str] = Field(
            {}, description="Values that the query names as $name, such as a threshold that a backtest can vary."
        )
        sql: str = Field(
            description="One SELECT on the views. $as_of is the audit's date, and $today the day of deadlines."
        )
        message: str = Field("", description="A finding's text, with columns in braces, such as {bank}.")
        max_findings: int = Field(1000, ge=1, description="Most findings to list.")
        max_seconds: float = Field(30, gt=0, le=86_400, description="The query is stopped after this long.")

        @field_validator("parameters")
        @classmethod
        def _with_numbers(cls, parameters: dict[str, Any]) -> dict[str, Any]:
            """Makes numbers of the decimal parameters. Our YAML leaves a decimal such as 0.10 as text."""
            is_decimal = re.compile(r"-?\d+\.\d+").fullmatch
            return {name: float(value) if is_decimal(str(value)) else value for name, value in parameters.items()}

        @field_validator("sql")
        @classmethod
        def _is_allowed(cls, sql: str, info: ValidationInfo) -> str:
            try:
                columns = _shape(sql, *info.data.get("parameters", {}).items()).columns
            except InputError as error:
                raise ValueError(str(error)) from None
            if len({column.lower() for column in columns}) < len(columns):
                raise ValueError("two of its columns have one name; rename one with AS")
            return sql

        @field_validator("message")
        @classmethod
        def _names_its_columns(cls, message: str, info: ValidationInfo) -> str:
            if "sql" in info.data:  # Or else that has its own error.
                columns = _shape(info.data["sql"], *info.data.get("parameters", {}).items()).columns
                if unknown := [name for name in _PLACEHOLDER.findall(message) if name not in columns]:
                    raise ValueError(f"the query has no column {unknown[0]!r}. {suggestion(unknown[0], columns)}")
            return message

    @classmethod
    def doubts(cls, options: Options) -> Sequence[str]:
        shape = _shape(options.sql, *options.parameters.items())
        return [*impossible_countries(shape), *doubtful_bics(shape)]

    def check(self, network: Network, options: Options) -> Outcome:
        shape = _shape(options.sql, *options.parameters.items())
        parameters = {"today": network.today, **options.parameters, "as_of": network.as_of}
        try:
            found = network.query(options.sql, parameters, seconds=options.max_seconds)
        except InputError as error:
            raise OptionError(str(error)) from None
        gaps = gaps_of(network, options.sql, shape)
        absent, caveats = gaps.absent, gaps.caveats
        if (impossible := impossible_countries(shape)) and not found:
            return Outcome.not_applicable(f"The query was not assessed. {' '.join(impossible)}")
        caveats += impossible
        if absent and not found:
            return Outcome.not_applicable(f"The query was not assessed: the inputs give no {listed(absent)}.")
        if absent:
            caveats.append(f"The inputs give no {listed(absent)}.")

        if not shape.is_ordered:
            found.sort(key=lambda row: [_in_words(value) for value in row])  # The same on every run.
        rows = [dict(zip(shape.columns, row, strict=True)) for row in found[: options.max_findings + _MOST_UNLISTED]]
        subjects = _subjects(rows)
        shown = zip(rows[: options.max_findings], subjects, strict=False)
        source = _payments_read(network, shape)
        findings = [_finding(network, source, row, subject, options.message) for row, subject in shown]
        # A row about payments is a fact of its period, though it names none of them.
        if not shape.names_read.isdisjoint(_PAYMENT_VIEWS):
            findings = [replace(finding, of_period=finding.payments is None) for finding in findings]
        if "$today" in options.sql.lower():
            findings = [replace(finding, facts=Facts(rests_on=["today"])) for finding in findings]
        return Outcome(
            f"The query gives {counted(len(found), 'row')}." if found else "The query gives no row.",
            metrics={"rows": len(found)},
            findings=findings,
            omitted=len(found) - len(findings),
            omitted_subjects=subjects[len(findings) :] if len(rows) == len(found) else None,
            caveats=caveats,
            unvalued=gaps.unvalued,
        )


@lru_cache(maxsize=256)
def _shape(sql: str, *parameters: tuple[str, Any]) -> QueryShape:
    return check_query(sql, {"today": date.today(), **dict(parameters), "as_of": date.today()})


def _subjects(rows: Sequence[_Row]) -> list[list[str]]:
    """Returns the column `subject` or `bank`, else the whole row. Rows that share one are told apart by the rest."""

    def whole(row: _Row) -> list[str]:
        return [_as_subject(value) for value in row.values()]

    def named(row: _Row) -> list[str]:
        column = next((name for name in ("subject", "bank") if name in row), None)
        return [_as_subject(row[column])] if column else whole(row)

    def key(subject: list[str]) -> tuple[str, ...]:
        return tuple(clean_id(part).casefold() for part in subject)

    shared = Counter(key(named(row)) for row in rows)
    seen: Counter[tuple[str, ...]] = Counter()
    subjects = []
    for row in rows:
        subject = named(row) if shared[key(named(row))] == 1 else whole(row)
        seen[key(subject)] += 1
        if seen[key(subject)] > 1:
            subject.append(f"copy {seen[key(subject)]}")
        subjects.append(subject)
    return subjects


def _as_subject(value: Any) -> str:
    if isinstance(value, list):
        return ">".join(map(str, value))
    return str(value)


def _finding(network: Network, source: Payments | None, row: _Row, subject: list[str], template: str) -> Finding:
    shown = {
        name: _in_words(value) for name, value in row.items() if not (name in _PAYMENT_KEYS and isinstance(value, list))
    }
    message = _PLACEHOLDER.sub(lambda found: _in_words(row[found[1]]), template)
    if not template:
        message = "; ".join(f"{name}: {text}" for name, text in shown.items()) + "."
    evidence: dict[str, Any] = {"values": shown}
    if _is_route(row.get("route")):
        evidence["route"] = row["route"]
        del shown["route"]
    banks = [
        row[name]
        for name in ("bank", "counterparty", "source", "target")
        if isinstance(row.get(name), str) and row[name] in network
    ]
    magnitude = row.get("magnitude")
    return Finding(
        message,
        list(dict.fromkeys(network.bank(bank).id for bank in banks)),
        evidence,
        subject=subject,
        magnitude=float(magnitude)
        if isinstance(magnitude, int | float | Decimal) and math.isfinite(magnitude)
        else None,
        payments=_payments(source, row),
    )


def _is_route(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(bank, str) for bank in value)


def _payments_read(network: Network, shape: QueryShape) -> Payments | None:
    """Returns the payments among which a row's are found. The history holds those of the period too."""
    if not shape.names_read.isdisjoint(("history", "dealings")):
        return network.history.payments
    if "attempts" in shape.names_read and shape.names_read.isdisjoint(("payments", "legs")):
        return network.attempts.payments if network.attempts else None
    return network.payments


def _payments(source: Payments | None, row: _Row) -> PaymentSet | None:
    """Returns the payments that a query's row names.

    A row names its payments by the columns of the view that tell them apart, each as one value or as a list.
    """
    if source is None:
        return None
    keys = {name: row[name] for name in _PAYMENT_KEYS if name in row}
    if "line" not in keys:
        keys.pop("file", None)
    lists = {name: value for name, value in keys.items() if isinstance(value, list)}
    if _is_route(row.get("route")):
        keys["route"] = row["route"]
    if not keys or len({len(values) for values in lists.values()}) > 1:
        return None
    rows = [keys | dict(zip(lists, values, strict=True)) for values in zip(*lists.values(), strict=True)]
    return source.select(rows=rows or [keys])


def _in_words(value: Any) -> str:
    if value is None:
        return "unknown"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Decimal):
        return f"{value:,.2f}" if value == round(value, 2) else f"{value:,f}"
    if isinstance(value, float):
        return f"{value:,.12g}"
    if isinstance(value, list):
        return " > ".join(map(_in_words, value))
    return str(value)
