"""Measures name matching on public data, for docs/names.md.

Usage: python scripts/measure_names.py DATA [--half {tuning,unseen,all}] [--show]

Every set is split by a hash. When you change the matcher, look at the tuning half alone.
"""

import argparse
import csv
import hashlib
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import permutations
from pathlib import Path
from tempfile import TemporaryDirectory

from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.sanctions.lists import Hit, ListEntry, SanctionsList
from cbaudit.engine.sanctions.names.matcher import NameMatcher
from cbaudit.engine.values.entity import Entity
from cbaudit.engine.workflow.reading.collecting import collect

ORGANISATIONS = ("Company", "Organization", "LegalEntity")
LISTS = ("ofac-sdn-2021", "ofac-sdn-2024", "ofac-consolidated-2025", "un-2026.xml", "uk-ofsi-2018.csv")
FINCEN_COLUMNS = ("originator_bank", "filer_org_name", "beneficiary_bank")
UN_REFERENCE = re.compile(r"UN Ref\w*\W+(?:No\W+)?([A-Z]{2}e\.\d{3})")
SOURCE = SanctionsList("trial", "trial", "", None, [])


@dataclass(frozen=True)
class Trial:
    data: Path
    half: str
    show: bool

    def takes(self, key: str) -> bool:
        is_unseen = hashlib.sha256(key.casefold().encode()).digest()[0] % 2
        return self.half in ("all", "unseen" if is_unseen else "tuning")

    def note(self, *cells: object) -> None:
        if self.show:
            print("   ", *cells, sep=" | ")

    def organisations(self, name: str) -> list[ListEntry]:
        return read_organisations(self.data / "sanctions" / name)


@cache
def read_organisations(path: Path) -> list[ListEntry]:
    readers = Registry([])
    with TemporaryDirectory() as folder:  # No list is read without a network to screen.
        network = Path(folder, "network.csv")
        network.write_text("source,target\nA,B\n")
        collection = collect(Inputs(network=(network,), sanctions=(path,)), readers, lambda _: None, None)
    return [entry for entry in collection.lists[0].entries if entry.kind == "organisation"]


def rows_of(path: Path, encoding: str = "utf-8") -> list[list[str]]:
    with path.open(encoding=encoding, newline="") as file:
        return list(csv.reader(file))


def records_of(path: Path) -> list[dict[str, str]]:
    header, *rows = rows_of(path)
    return [dict(zip(header, row, strict=True)) for row in rows]


def matcher_of(entries: list[ListEntry]) -> NameMatcher:
    return NameMatcher([(SOURCE, entry) for entry in entries])


def best_hits(matcher: NameMatcher, name: str) -> dict[str, Hit]:
    """By the entry's reference."""
    hits = sorted(matcher.hits(Entity(id=name, name=name), is_bank=True), key=lambda hit: hit.score)
    return {hit.entry.id: hit for hit in hits}


def labelled_pairs(trial: Trial) -> str:
    """The first name of a pair stands for the bank, and the second for the list entry."""
    outcomes = []
    for pair in records_of(trial.data / "names" / "name_bench_cases.csv"):
        bank = pair["name1"]
        listed = pair["name2"]
        if pair["schema"] not in ORGANISATIONS or not trial.takes(f"{bank}|{listed}"):
            continue
        hit = best_hits(matcher_of([ListEntry("1", [listed])]), bank).get("1")
        is_same = pair["is_match"] == "true"
        outcomes.append((hit is not None, is_same))
        if hit and not is_same:
            trial.note("wrong", bank, listed, hit.why)
        if is_same and not hit:
            trial.note("missed", bank, listed)
    right = outcomes.count((True, True))
    precision = right / (right + outcomes.count((True, False)))
    recall = right / (right + outcomes.count((False, True)))
    return f"{len(outcomes)} pairs, precision {precision:.3f}, recall {recall:.3f}"


def fincen_banks(trial: Trial) -> str:
    """Nobody has published labels for these matches: pass --show, and read them."""
    records = records_of(trial.data / "fincen" / "download_transactions_map.csv")
    names = {record[column].strip().casefold(): record[column] for record in records for column in FINCEN_COLUMNS}
    banks = sorted(name for name in names.values() if name and trial.takes(name))
    matcher = matcher_of(trial.organisations("ofac-sdn-2024"))
    matches = 0
    for bank in banks:
        for hit in best_hits(matcher, bank).values():
            matches += 1
            trial.note(bank, hit.detail, hit.entry.name, hit.score, hit.why)
    return f"{len(banks)} banks, {matches} possible matches"


def banks_with_their_city(trial: Trial) -> str:
    """The cities are from the addresses of 2021. The list of 2024 has none, so the matcher cannot look them up."""
    cities = defaultdict(set)
    for row in rows_of(trial.data / "sanctions" / "ofac-sdn-2021" / "add.csv"):
        if len(row) > 3 and (city := re.sub(r"\S*\d\S*|-0-", "", row[3].split(",")[0]).strip()):
            cities[row[0]].add(city)
    entries = trial.organisations("ofac-sdn-2024")
    matcher = matcher_of(entries)
    banks = [entry for entry in entries if "BANK" in entry.name.upper() and cities[entry.id] and trial.takes(entry.id)]
    written = [(entry.id, f"{entry.name} {city}".upper()) for entry in banks for city in sorted(cities[entry.id])]
    missed = [name for reference, name in written if reference not in best_hits(matcher, name)]
    for name in missed:
        trial.note("missed", name)
    return f"{len(banks)} banks in {len(written)} cities, {len(missed)} missed"


def entries_by_identifier(trial: Trial) -> dict[str, dict[str, ListEntry]]:
    """For each BIC and UN reference, its entry on each list that has one."""
    uk_rows = rows_of(trial.data / "sanctions" / "uk-ofsi-2018.csv", "cp1252")
    uk_references = {row[-1]: found[1] for row in uk_rows if (found := UN_REFERENCE.search(" ".join(row)))}
    groups: dict[str, dict[str, ListEntry]] = defaultdict(dict)
    for name in LISTS:
        for entry in trial.organisations(name):
            identifiers = [bic[:8] for bic in entry.bics]
            if name.startswith("un"):
                identifiers = [entry.id, *identifiers]
            if name.startswith("uk") and entry.id in uk_references:
                identifiers = [uk_references[entry.id], *identifiers]
            for identifier in identifiers:
                groups[identifier][name] = entry
    return groups


def other_spellings(trial: Trial) -> Iterator[tuple[str, ListEntry]]:
    """Each name that one list gives a party, with the party's entry on a list that lacks that spelling."""
    seen = set()
    for identifier, entries in sorted(entries_by_identifier(trial).items()):
        for one, other in permutations(entries.values(), 2):
            known = {name.casefold() for name in other.names}
            for name in one.names:
                case = (name.casefold(), other.id)
                if name.casefold() not in known and case not in seen:
                    seen.add(case)
                    if trial.takes(identifier):
                        yield name, other


def names_on_other_lists(trial: Trial) -> str:
    """Many of these are translations or former names, which share no word with the entry."""
    cases = list(other_spellings(trial))
    found = 0
    for name, entry in cases:
        if best_hits(matcher_of([entry]), name):
            found += 1
        else:
            trial.note("missed", name, "; ".join(dict.fromkeys(entry.names))[:200])
    return f"{len(cases)} names, {found} found"


def banks_with_a_bic(trial: Trial) -> Iterator[ListEntry]:
    for entry in trial.organisations("ofac-sdn-2024"):
        if entry.bics and trial.takes(entry.bics[0][:8]):
            yield entry


def aliases_left_out(trial: Trial) -> str:
    """Each name of a listed bank against the bank's other names."""
    tried = 0
    found = 0
    for entry in banks_with_a_bic(trial):
        for name in entry.names:
            others = [other for other in entry.names if other != name]
            if not others:
                continue
            tried += 1
            if best_hits(matcher_of([ListEntry("1", others)]), name):
                found += 1
            else:
                trial.note("missed", name, "; ".join(others)[:200])
    return f"{tried} names, {found} found"


def banks_taken_for_others(trial: Trial) -> str:
    """Each name of a listed bank against the listed banks whose BICs name another institution."""
    matcher = matcher_of([entry for entry in trial.organisations("ofac-sdn-2024") if entry.bics])
    tried = 0
    confused = 0
    for entry in banks_with_a_bic(trial):
        for name in entry.names:
            tried += 1
            wrong = [hit for hit in best_hits(matcher, name).values() if hit.entry.bics[0][:4] != entry.bics[0][:4]]
            confused += bool(wrong)
            for hit in wrong:
                trial.note("wrong", name, hit.detail, hit.why)
    return f"{tried} names, {confused} match another bank"


MEASURES = (
    labelled_pairs,
    fincen_banks,
    banks_with_their_city,
    names_on_other_lists,
    aliases_left_out,
    banks_taken_for_others,
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with names/, fincen/ and sanctions/")
    parser.add_argument("--half", choices=("tuning", "unseen", "all"), default="tuning")
    parser.add_argument("--show", action="store_true", help="list the errors, and the FinCEN matches")
    arguments = parser.parse_args()
    trial = Trial(arguments.data, arguments.half, arguments.show)
    for measure in MEASURES:
        print(f"{measure.__name__.replace('_', ' ')}: {measure(trial)}")


if __name__ == "__main__":
    main()
