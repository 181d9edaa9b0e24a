"""What is known of one bank."""

from dataclasses import dataclass

from cbaudit.engine.values.entity import Entity


@dataclass(frozen=True, kw_only=True)
class Bank(Entity):
    """A bank of the network, with the roles and flags that all inputs together give it."""

    institution: str
    bic: str | None = None
    own: bool = False
