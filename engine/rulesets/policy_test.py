"""What a ruleset may say under `tests`."""

from typing import Any, Literal

from pydantic import Field

from cbaudit.engine.values.settings import Day, Many, Strict

_GIVEN = "Each is a path, or the file's content on several lines."


class PolicyTest(Strict):
    name: str = Field(min_length=1, description="What the test shows.")
    rule: str = Field(description="The id of the rule to run.")
    options: dict[str, Any] = Field({}, alias="with", description="Options that differ from the ruleset's.")
    own: Many[str] = Field((), description="By default, the ruleset's.")
    base: str | None = Field(None, description="By default, the ruleset's.")
    as_of: Day | None = None
    start: Day | None = Field(None, alias="from")
    end: Day | None = Field(None, alias="to")
    payments: Many[str] = Field((), description=_GIVEN)
    network: Many[str] = Field((), description=_GIVEN)
    entities: Many[str] = Field((), description=_GIVEN)
    sanctions: Many[str] = Field((), description=_GIVEN)
    ownership: Many[str] = Field((), description=_GIVEN)
    decisions: Many[str] = Field((), description=_GIVEN)
    rates: Many[str] = Field((), description=_GIVEN)
    totals: Many[str] = Field((), description=_GIVEN)
    country_risk: Many[str] = Field((), description=_GIVEN)
    declarations: Many[str] = Field((), description=_GIVEN)
    expect: Literal["not_assessed"] | tuple[dict[str, Any], ...] = Field(
        description="Some fields of each finding, such as `bank`, `severity` or a key of its evidence."
    )

    def in_words(self) -> str:
        if self.expect == "not_assessed":
            return f"{self.name} (must not be assessed)"
        return f"{self.name} ({'must fire' if self.expect else 'must stay silent'})"
