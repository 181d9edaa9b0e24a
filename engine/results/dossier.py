"""All that is known of one institution."""

from collections.abc import Sequence
from datetime import date
from typing import Literal

from pydantic import Field

from .audit import Branding
from .network import Value
from .record import Record
from .respondent import Respondent
from .review import Occurrence, ReviewResult
from .rule import FindingResult
from .screening import ListResult, MatchResult


class Tally(Record):
    """Some payments, summed."""

    payments: int = 0
    value: Value | None = None
    first: date | None = None
    last: date | None = None


class Office(Record):
    id: str
    name: str | None
    other_names: Sequence[str]
    country: str | None
    lei: str | None
    aliases: Sequence[str]
    review_due: date | None
    attributes: dict[str, str]


class HeldAccount(Record):
    holder: str
    keeper: str
    opened: date | None
    is_open: bool
    closed: date | None


class DossierMonth(Record):
    month: str
    towards_us: Tally
    from_us: Tally
    both: Tally
    direct: Tally = Field(Tally(), description="Those in which it was next to an own bank, as its profile counts them.")


class Party(Record):
    """Another bank, with the institution's payments in which it had some part."""

    label: str
    is_listed: bool
    tally: Tally


class Parties(Record):
    """The busiest of the banks that had one part, and how many there were in all."""

    shown: Sequence[Party] = ()
    count: int = 0


class Relationship(Record):
    """An own relationship that the institution's payments used, or that is with the institution itself."""

    source: str
    target: str
    is_direct: bool
    its_payments: Tally
    all_payments: Tally = Field(description="Over the recent months, with whomever.")


class CurrencyCost(Record):
    """What ending the direct relationships would do in one currency."""

    currency: str
    cannot_pay: Sequence[str]
    cannot_hear_from: Sequence[str]
    carriers: Sequence[str] = Field(description="Other counterparties that reach banks which it reaches, without it.")
    leads_further: bool = Field(description="Whether any other bank is reached through it at all.")


class Ending(Record):
    """What it takes to stop dealing with the institution, and what that would cost."""

    since: date | None = Field(description="The first day of the recent months that the costs go by.")
    relationships: Sequence[Relationship]
    cannot_pay: Sequence[str] = Field(description="The other banks that ending the direct ones would cut off.")
    cannot_hear_from: Sequence[str]
    revenue: float | None
    by_currency: Sequence[CurrencyCost] = ()


class CaseHistory(Record):
    """One finding over all the runs that had it."""

    finding: FindingResult = Field(description="As the last of those runs had it.")
    rule: str
    first_run: str
    last_run: str
    state: Literal["open", "reviewed", "waived", "resolved"]
    is_named: bool = Field(description="Otherwise the institution is only on its route.")
    occurrences: Sequence[Occurrence]
    reviews: Sequence[ReviewResult]
    payments_file: str = Field("", description="All its payments, beside the dossier.")


class Dossier(Record):
    """What `cbaudit dossier` shows. Where own banks are named, a tally has only the payments that touched them."""

    tool: str
    as_of: date
    branding: Branding
    home_page: str = Field("", description="With --home, the way from the dossier's folder to the home page.")
    label: str
    own: Sequence[str]
    first_read: date | None
    last_read: date | None
    warnings: Sequence[str]
    offices: Sequence[Office]
    owners: Sequence[str] = Field(description="Each stake that leads to it, in words.")
    holdings: Sequence[str] = Field(description="Each stake that it holds, in words.")
    accounts: Sequence[HeldAccount] | None = Field(description="Null with no register.")
    lists: Sequence[ListResult]
    matches: Sequence[MatchResult]
    namesakes: Sequence[str] = Field(description="The other banks that match one of its list entries.")
    listed_on: date | None
    has_payments: bool = Field(description="Whether any payments were read, with whomever.")
    totals: Tally = Tally()
    before_listing: Tally | None = None
    after_listing: Tally | None = None
    attempts: Tally = Tally()
    elsewhere: Tally = Field(Tally(), description="Its payments with no own bank on the route.")
    months: Sequence[DossierMonth] = ()
    behind: Parties = Field(Parties(), description="The far ends for which it passed payments on.")
    through: Parties = Field(Parties(), description="The counterparties between it and the own bank.")
    other_side: Parties = Field(Parties(), description="The counterparties on the own bank's other side.")
    ending: Ending | None = None
    runs: Sequence[str] = Field((), description="The runs that were searched for findings.")
    cases: Sequence[CaseHistory] = ()
    respondents: Sequence[Respondent] = Field((), description="Those of its offices that are your counterparties.")
