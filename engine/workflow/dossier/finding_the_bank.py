"""Which institution a BIC, an LEI or a name stands for."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from rapidfuzz import fuzz, process

from cbaudit.engine.network.builder import AllBanks
from cbaudit.engine.network.institutions import institutions_of
from cbaudit.engine.sanctions.match import Match
from cbaudit.engine.values.bank_id import clean_id, id_key, spelling_key
from cbaudit.engine.values.bic import head_office, is_bic
from cbaudit.engine.values.entity import Entity, stated_bics
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.organisation_name import split_name
from cbaudit.engine.values.wording import listed, quoted

_NEAREST = 5
_LEAST_LIKENESS = 60


def offices_of(asked: str, banks: AllBanks, matches: Callable[[], Sequence[Match]]) -> list[Entity]:
    """Returns the banks of the institution, its head first. Raises InputError where it is none, or several."""
    known = {id_key(bank): Entity(id=bank) for bank in banks.directory.ids}
    for key, entity in banks.entities.items():
        known[key] = Entity(**{**vars(entity), "id": known[key].id}) if key in known else entity
    entities = list(known.values())
    institution = dict(zip(known, institutions_of([one.id for one in entities], banks.entities), strict=True))

    for keys in _candidates(clean_id(asked), known, banks, matches):
        found = sorted({institution[key] for key in keys})
        if len(found) > 1:
            labels = listed([label(known[key]) for key in sorted(keys)], most=8)
            raise InputError(f"{quoted(asked)} may be several institutions: {labels}. Ask for one by its id.")
        if found:
            offices = [entity for key, entity in known.items() if institution[key] == found[0]]
            return sorted(offices, key=lambda entity: (entity.id != found[0], entity.id))
    owned = {one.bank for one in matches() if one.chain and _is_entry(spelling_key(clean_id(asked)), one)}
    if owned:
        labels = listed([label(known.get(id_key(bank)) or Entity(id=bank)) for bank in sorted(owned)], most=12)
        raise InputError(f"{quoted(asked)} is on no route, but its listing reaches {labels}. Ask for each of those.")
    raise InputError(f"no payment, relationship or entity has a bank {quoted(asked)}.{_nearest(asked, entities)}")


def label(entity: Entity) -> str:
    return f"{entity.name} ({entity.id})" if entity.name and id_key(entity.name) not in id_key(entity.id) else entity.id


def _candidates(
    asked: str, known: Mapping[str, Entity], banks: AllBanks, matches: Callable[[], Sequence[Match]]
) -> Iterator[set[str]]:
    """Yields the keys of the banks that it may mean, the surest reading first."""

    def those(test: Callable[[Entity], bool]) -> set[str]:
        return {key for key, entity in known.items() if test(entity)}

    key, code = spelling_key(asked), asked.upper()
    yield {id_key(banks.aliases.get(key, key))} & known.keys()
    yield those(lambda entity: code in ((entity.lei or "").upper(), *entity.codes))
    if is_bic(code):
        yield those(lambda entity: head_office(code) in map(head_office, _bics(entity)))
    yield those(lambda entity: key in map(id_key, _names(entity)))
    if words := _letters(asked):
        yield those(lambda entity: words in map(_letters, _names(entity)))
    # A list may know the bank by a name or a reference that no other input has.
    yield {id_key(one.bank) for one in matches() if not one.chain and _is_entry(key, one)}


def _is_entry(key: str, match: Match) -> bool:
    return match.status != "dismissed" and key in map(id_key, (match.entry, match.entry_id, match.detail))


def _bics(entity: Entity) -> list[str]:
    return [bic.upper() for bic in (*filter(is_bic, (entity.id, *entity.aliases)), *stated_bics(entity))]


def _names(entity: Entity) -> list[str]:
    return [entity.id, *filter(None, [entity.name]), *entity.other_names]


def _letters(name: str) -> str:
    """Returns the name without its legal form, its spaces and its accents."""
    return "".join(split_name(name)[0])


def _nearest(asked: str, entities: Sequence[Entity]) -> str:
    spellings = [(name, entity) for entity in entities for name in _names(entity)]
    texts = [name.casefold() for name, _ in spellings]
    ranked = process.extract(asked.casefold(), texts, scorer=fuzz.WRatio, limit=30, score_cutoff=_LEAST_LIKENESS)
    labels = list(dict.fromkeys(label(spellings[at][1]) for _, _, at in ranked))[:_NEAREST]
    return f" The nearest: {'; '.join(labels)}." if labels else " None is near it."
