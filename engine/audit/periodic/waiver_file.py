"""A file of waivers, each of which accepts known findings for a time."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, FiniteFloat, NonNegativeInt, StringConstraints, model_validator

from cbaudit.engine.readers.files.yaml_file import read_yaml
from cbaudit.engine.results.rule import FindingResult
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
    approver: Filled
    expires: Day = Field(description="The last day on which it holds.")
    severity: Severity | None = Field(None, description="The worst severity that it accepts.")
    magnitude: FiniteFloat | None = Field(None, description="The worst magnitude that it accepts.")
    max_payments: NonNegativeInt | None = Field(None, description="The most payments that it accepts in a run.")
    max_amount: dict[Filled, Amount] | None = Field(
        None, description="The most value that it accepts in a run, by currency. It accepts none in any other."
    )

    @model_validator(mode="after")
    def _names_its_findings(self) -> Self:
        if bool(self.finding) == bool(self.rule) or bool(self.rule) != bool(self.banks):
            raise ValueError("a waiver needs either `finding`, or `rule` with `banks`")
        return self

    def covers(self, rule_id: str, finding: FindingResult) -> bool:
        if self.finding:
            return self.finding.lower() == finding.id
        if self.rule != rule_id or not finding.banks:
            return False
        return {spelling_key(bank) for bank in self.banks}.issuperset(map(id_key, finding.banks))


class WaiverFile(Strict):
    """cbaudit waivers."""

    version: Literal[1] = 1
    waivers: tuple[Waiver, ...] | None


def read_waivers(path: Path) -> tuple[Waiver, ...]:
    document = read_yaml(path)
    return validated(WaiverFile, document.data, document.error).waivers or ()
