"""A file of waivers, each of which accepts known findings for a time."""

import unicodedata
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, FiniteFloat, NonNegativeInt, StringConstraints, model_validator

from cbaudit.engine.readers.files.yaml_file import read_yaml
from cbaudit.engine.rulesets.file_format import Governance
from cbaudit.engine.values.bank_id import id_key, spelling_key
from cbaudit.engine.values.settings import Day, Many, Strict, validated
from cbaudit.engine.values.severity import Severity

Filled = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Amount = Annotated[FiniteFloat, Field(ge=0)]


class Waiver(Strict):
    finding: Filled | None = Field(None, description="A finding's id.")
    rule: Filled | None = Field(None, description="A rule's id, with `banks`.")
    banks: Many[Filled] = Field((), description="It covers the rule's findings that name only these banks.")
    reason: Filled
    by: Filled | None = Field(None, description="Who asked for it.")
    approver: Filled
    expires: Day = Field(description="The last day on which it holds.")
    severity: Severity | None = Field(None, description="The worst severity that it accepts.")
    magnitude: FiniteFloat | None = Field(None, description="The worst magnitude that it accepts.")
    max_payments: NonNegativeInt | None = Field(None, description="The most payments that it accepts in all.")
    max_amount: dict[Filled, Amount] | None = Field(
        None, description="The most value that it accepts in all, by currency. It accepts none in any other."
    )

    @model_validator(mode="after")
    def _names_its_findings(self) -> Self:
        if bool(self.finding) == bool(self.rule) or bool(self.rule) != bool(self.banks):
            raise ValueError("a waiver needs either `finding`, or `rule` with `banks`")
        return self

    @property
    def has_caps(self) -> bool:
        return self.max_payments is not None or self.max_amount is not None

    @property
    def covers(self) -> str:
        """Gives what it names, in words."""
        return self.finding or f"{self.rule}: {', '.join(self.banks)}"

    @property
    def subject(self) -> str:
        """Gives what it names, however that is spelt."""
        return self.finding.lower() if self.finding else f"{self.rule}: {sorted(map(spelling_key, self.banks))}"

    @property
    def identity(self) -> str:
        """Gives what makes it this waiver. With another approver or last day it is a new one."""
        return f"{self.subject}, by {self.approver}, until {self.expires}"

    @property
    def has_two_people(self) -> bool:
        return bool(self.by) and not is_one_person(self.by or "", self.approver)

    def renews(self, earlier: "Waiver") -> bool:
        return self.subject == earlier.subject and self.expires >= earlier.expires

    def is_within(self, earlier: "Waiver") -> bool:
        """Says whether its approver has accepted the same before, and for as long. Then it is no new decision."""
        is_alike = self.subject == earlier.subject and is_one_person(self.approver, earlier.approver)
        return is_alike and self.expires <= earlier.expires

    def names(self, rule_id: str, finding_id: str, banks: Sequence[str]) -> bool:
        if self.finding:
            return self.finding.lower() == finding_id
        if self.rule != rule_id or not banks:
            return False
        return {spelling_key(bank) for bank in self.banks}.issuperset(map(id_key, banks))


class WaiverFile(Strict):
    """cbaudit waivers."""

    version: Literal[1] = 1
    waivers: tuple[Waiver, ...] | None


def is_one_person(one: str, other: str) -> bool:
    """Says whether two names are one person's.

    Case, accents, punctuation and the order of the words do not make a second person.
    """

    def words(name: str) -> list[str]:
        plain = (sign for sign in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(sign))
        return "".join(sign if sign.isalnum() else " " for sign in plain).split()

    return sorted(words(one)) == sorted(words(other)) or "".join(words(one)) == "".join(words(other))


def read_waivers(path: Path, governance: Governance, day: date) -> tuple[Waiver, ...]:
    document = read_yaml(path)
    waivers = validated(WaiverFile, document.data, document.error).waivers or ()
    for at, waiver in enumerate(waivers):
        if problem := _breach(waiver, governance, day):
            raise document.error(problem, ("waivers", at))
    return waivers


def _breach(waiver: Waiver, governance: Governance, day: date) -> str:
    if governance.two_person_waivers and not waiver.has_two_people:
        return "the ruleset demands two people of a waiver. Name in `by` who asked for it, other than its approver."
    days = (waiver.expires - day).days
    if governance.max_waiver_days and days > governance.max_waiver_days:
        most = governance.max_waiver_days
        return f"the waiver lasts {days:,} days from {day}, and the ruleset allows {most:,}. Let it expire sooner."
    return ""
