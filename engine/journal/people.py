"""Who acts, how we know, and what each role may do."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, TypeAlias

from cbaudit.engine.results.record import Record
from cbaudit.engine.rulesets.file_format import Roles
from cbaudit.engine.values.errors import InputError

How: TypeAlias = Literal["typed", "link", "oidc"]
Role: TypeAlias = Literal["reader", "analyst", "approver"]
ROLES: tuple[Role, ...] = ("reader", "analyst", "approver")
"""Each may do all that those before it may."""
BY_LINK = "link"
"""The issuer of those whom the operator has invited."""


class RefusedError(InputError):
    """An act that cannot be done as it was asked for. Nothing was written."""


class NotAllowedError(RefusedError):
    """The act is not this person's to do."""


class OvertakenError(RefusedError):
    """Someone else has acted since the page was drawn."""


class Person(Record):
    issuer: str
    subject: str
    name: str
    """Only for showing. It tells nobody apart."""

    @property
    def key(self) -> str:
        return f"{self.issuer} {self.subject}"


@dataclass(frozen=True)
class Actor:
    """A person who has signed in, on one day."""

    person: Person
    role: Role
    day: date

    @property
    def how(self) -> How:
        return "link" if self.person.issuer == BY_LINK else "oidc"

    def may_act_as(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)

    def signature(self, role: Role) -> dict[str, Any]:
        """Returns the fields of an act by this person. Raises NotAllowedError if it needs a greater role."""
        if not self.may_act_as(role):
            raise NotAllowedError(f"Only an {role} can do that, and your role is {self.role}.")
        return {"who": [self.person.name], "how": self.how, "person": self.person, "as_of": self.day}


def role_of(groups: Collection[str], roles: Roles) -> Role | None:
    """Returns the greatest role that any of a person's groups has."""
    return next((role for role in reversed(ROLES) if not set(getattr(roles, role)).isdisjoint(groups)), None)
