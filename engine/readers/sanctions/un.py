"""The UN Security Council's consolidated list."""

import re

from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.xml_stream import Element, elements, local_name
from cbaudit.engine.sanctions.lists import ListEntry, SanctionsList

from .identifiers import add_identifiers, add_places
from .official_list import OfficialList, below, day, layout_error, root_of, text, texts

_NAME_PARTS = ("FIRST_NAME", "SECOND_NAME", "THIRD_NAME", "FOURTH_NAME")


class UnXml(OfficialList):
    name = "UN XML"

    def accepts(self, source: Source) -> bool:
        return root_of(source) == "CONSOLIDATED_LIST"

    def parse(self, source: Source) -> list[SanctionsList]:
        entries, published = list[ListEntry](), None
        for element in elements(source, "CONSOLIDATED_LIST", "INDIVIDUAL", "ENTITY"):
            tag = local_name(element)
            if tag == "CONSOLIDATED_LIST":
                published = day(element.get("dateGenerated", "")[:10], "ymd")
                records = [*element.iterfind("*/*")]
                if len(records) != len(entries):
                    raise layout_error(
                        source, f"only {len(entries):,} of its {len(records):,} records are individuals or entities"
                    )
                continue
            entries.append(_entry(element, tag))
            element.clear()
        return [SanctionsList("un", "UN consolidated list", "United Nations Security Council", published, entries)]


def _entry(element: Element, tag: str) -> ListEntry:
    name = " ".join(text(element, part) for part in _NAME_PARTS)
    aliases = [text(alias, "ALIAS_NAME") for alias in below(element, f"{tag}_ALIAS") if text(alias, "QUALITY") != "Low"]
    # An acronym in brackets is no part of the name.
    bare_names = [re.sub(r"\([^()]*\)\s*$", "", found) for found in (name, *aliases)]
    entry = ListEntry(
        text(element, "REFERENCE_NUMBER") or text(element, "DATAID"),
        [name, *bare_names, *aliases, *texts(element, "NAME_ORIGINAL_SCRIPT")],
        "organisation" if tag == "ENTITY" else "person",
        programmes=texts(element, "UN_LIST_TYPE"),
        measures=["Security Council measures"],
        listed_on=day(text(element, "LISTED_ON")[:10], "ymd"),
    )
    add_identifiers(entry, text(element, "COMMENTS1"))
    add_places(entry, texts(element, f"{tag}_ADDRESS/COUNTRY"), texts(element, f"{tag}_ADDRESS/CITY"))
    return entry
