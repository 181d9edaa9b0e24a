"""The inputs that earlier calls had, and that this one lacks."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from cbaudit.engine.readers.collection import Collection
from cbaudit.engine.results.record import Record
from cbaudit.engine.values.bank_id import id_key, spelling_key
from cbaudit.engine.values.bic import office_of
from cbaudit.engine.values.declaration import ANSWERS, Declaration
from cbaudit.engine.values.wording import counted

from .former_lists import KeptList

_MOST_MISSED = 5
_MOST_SHARE_MISSED = 0.1
"""An input that loses more entries than both of these was probably cut short."""


class Source(Record):
    """One input, with what it holds."""

    key: str
    """Inputs with one key stand in for each other, as a watchlist does under a new name."""
    name: str
    """What `governance: retired` calls it."""
    words: str
    members: Sequence[str]
    files: int = 1
    """How many inputs had its key."""

    def loss(self, now: Sequence["Source"]) -> str:
        """Says in words how the inputs of today fall short of it, or nothing if they do not."""
        alike = [one for one in now if one.key == self.key]
        present = {member for one in alike for member in one.members}
        missed = sum(member not in present and office_of(member) not in present for member in self.members)
        is_absent = self.name not in {one.name for one in alike}
        if missed and is_absent and (len(alike) < self.files or self.key == "own"):
            return f"{self.words} is no longer given"
        if missed and self.key == "declarations":
            return f"{self.words} has lost an answer, by which earlier months are judged"
        if missed > max(_MOST_MISSED, _MOST_SHARE_MISSED * len(self.members)):
            return f"{self.words} has lost {missed:,} of its {counted(len(self.members), 'entry', 'entries')}"
        return ""


def own_source(bank: str) -> Source:
    return Source(key="own", name=bank, words=f"the own bank {bank}", members=[spelling_key(bank)])


def list_source(key: str, name: str, members: Iterable[str]) -> Source:
    name = name if key == "watchlist" else key
    return Source(key=key, name=name, words=f"the list {name}", members=sorted(set(members)))


def sources_of(collection: Collection, lists: Sequence[KeptList]) -> list[Source]:
    """Returns each input whose loss could let a payment pass."""
    sources = [own_source(bank) for bank in collection.inputs.own]
    sources += [
        list_source(source.key, source.name, (id_key(entry.id) for entry in source.entries if entry.sanctioned))
        for source in lists
        if source.key != "flags"
    ]
    for key, name, words, members in _other_inputs(collection):
        if members:
            sources.append(Source(key=key, name=name, words=words, members=sorted(members)))
    return with_counts(sources)


def with_counts(sources: Sequence[Source]) -> list[Source]:
    files = Counter(source.key for source in sources)
    return [source.model_copy(update={"files": files[source.key]}) for source in sources]


def _other_inputs(collection: Collection) -> Iterator[tuple[str, str, str, set[str]]]:
    entities = collection.builder.descriptions.stated
    yield "names", "entities", "the file of names", {id_key(one.id) for one in entities if one.name}
    yield "leis", "entities", "the file of LEIs", {id_key(one.id) for one in entities if one.lei}
    for name in sorted({one.format.partition(",")[0] for one in collection.accounts if "GLEIF" in one.format}):
        yield name, "entities", f"the file of {name}", {name}
    yield "ownership", "ownership", "the file of owners", {" > ".join(ends) for ends in collection.holdings}
    yield (
        "accounts",
        "network",
        "the account register",
        {" > ".join(map(id_key, ends)) for ends in collection.builder.spelt_accounts()},
    )
    countries = {listing.country for listing in collection.country_risk}
    yield "countries", "country_risk", "the list of countries", countries
    answers = {answer for declaration in collection.declarations for answer in _answers_of(declaration)}
    yield "declarations", "declarations", "the file of declarations", answers


def _answers_of(declaration: Declaration) -> Iterator[str]:
    """Yields a name for the row, and for each cell that it fills. A denial that is overwritten is lost as well."""
    row = f"{id_key(declaration.bank)} {declaration.declared_on}"
    yield row
    yield from (f"{row} {name}" for name in ANSWERS if getattr(declaration, name) is not None)
    if declaration.downstream_banks is False:
        yield f"{row} no"
