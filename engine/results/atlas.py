"""The whole network, packed small enough for a report to carry."""

from enum import IntFlag

from pydantic import Field

from .record import Record


class Mark(IntFlag):
    OWN = 1
    LISTED = 2
    POSSIBLY_LISTED = 4
    REMOVABLE = 8
    SENDING = 16
    CENTRE = 32
    RECEIVING = 64


class Atlas(Record):
    """The whole network. A bank's number is its position in `ids`, and a packed list is numbers parted by spaces."""

    ids: tuple[str, ...]
    names: tuple[str, ...] = Field(description="By bank; empty if none has a name.")
    countries: str = Field(description="Two characters for each bank; blanks where it is not known.")
    marks: str = Field(
        description="Packed, by bank: the sum of 1 own, 2 listed, 4 possibly listed, 8 removable on its own, "
        "16 on the sending side, 32 in the centre, 64 on the receiving side."
    )
    removable_known: bool = Field(description="False in a large centre where no rule looked for removable banks.")
    out_degrees: str = Field(description="Packed, by bank: how many of `targets` are its own.")
    targets: str = Field(description="Packed: the bank that each relationship pays.")
    payments: str | None = Field(description="Packed, by relationship; null where no payments were read.")
    values: str | None = Field(description="Packed, by relationship, in whole units of `currency`.")
    currency: str | None
    routes: str = Field(description="Packed: each route's number of payments, its length, and its banks.")
    all_routes: bool = Field(description="Otherwise only the busiest are there, those with an own bank first.")
