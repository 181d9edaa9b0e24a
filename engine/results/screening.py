"""What a result says of the sanctions lists and their matches."""

from collections.abc import Sequence
from datetime import date
from typing import Literal, TypeAlias

from pydantic import Field

from .record import Record
from .table import TableResult

Day: TypeAlias = date


class ListResult(Record):
    key: str
    name: str
    publisher: str
    date: Day | None
    entries: int
    with_bic: int = Field(description="The entries that carry a BIC.")
    listed: int = Field(description="The entries that are under sanctions.")


class MatchResult(Record):
    bank: str
    entry: str
    entry_id: str
    list: str
    list_key: str
    by: str
    score: float
    status: Literal["confirmed", "possible", "dismissed"]
    programmes: Sequence[str]
    measures: Sequence[str]
    detail: str
    decision: str
    chain: Sequence[str]
    why: str = Field("", description="For a name, why it matched.")
    listed_on: Day | None = None
    until: Day | None = Field(None, description="For a stake or a listing that has ended, its last day.")
    delisted: bool = Field(False, description="The entry has left its list, and `monitor` remembers it.")
    evidence: str = Field("", description="A hash of what a person would judge it by.")


class ScreenedBy(Record):
    """How many of the other banks could be screened in each way. One may count under both name and LEI."""

    name: int
    lei: int
    bic_alone: int
    id_alone: int


class ScreeningResult(Record):
    lists: Sequence[ListResult]
    matches: Sequence[MatchResult]
    tables: Sequence[TableResult]
    screened_by: ScreenedBy | None = None
