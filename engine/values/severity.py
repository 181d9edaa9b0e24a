"""How much a finding matters."""

from enum import StrEnum


class Severity(StrEnum):
    """How much a finding matters, from least to most."""

    INFO = "info"
    LOW = "low"
    MEDIUM = "medium"
    HIGH = "high"
    CRITICAL = "critical"

    @classmethod
    def _missing_(cls, value: object) -> "Severity | None":
        return cls.__members__.get(str(value).upper())

    @property
    def rank(self) -> int:
        """Compare severities by this: as text they would sort by the alphabet."""
        return list(Severity).index(self)


def one_lower(severity: Severity) -> Severity:
    """The least severity stays as it is."""
    return list(Severity)[max(severity.rank - 1, 0)]
