"""OFAC's enhanced XML, which may hold any choice of its lists."""

from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.xml_stream import Element, elements, local_name
from cbaudit.engine.sanctions.lists import Holding, SanctionsList

from .identifiers import add_identifiers, add_places
from .ofac_records import OWNED_BY, OfacRecord, ofac_entry, ofac_lists
from .official_list import OfficialList, below, day, root_of, text, texts


class OfacEnhancedXml(OfficialList):
    name = "OFAC enhanced XML"

    def accepts(self, source: Source) -> bool:
        return root_of(source) == "sanctionsData"

    def parse(self, source: Source) -> list[SanctionsList]:
        records = []
        holdings = []
        published = None
        for element in elements(source, "dataAsOf", "entity"):
            if local_name(element) == "dataAsOf":
                published = day(text(element, ".")[:10], "ymd")
            else:
                records.append(_record(source, element))
                holdings += _holdings(element)
                element.clear()
        return ofac_lists(records, published, holdings)


def _record(source: Source, entity: Element) -> OfacRecord:
    kind = text(entity, "generalInfo/entityType") or "none"
    entry = ofac_entry(source, entity.get("id", ""), _names(entity), kind, entity.sourceline)
    entry.programmes = texts(entity, "sanctionsPrograms/sanctionsProgram")
    for address in below(entity, "addresses/address"):
        towns = [text(part, "value") for part in below(address, ".//addressPart") if text(part, "type") == "CITY"]
        add_places(entry, texts(address, "country"), towns)
    remarks = texts(entity, "generalInfo/remarks") + texts(entity, "sanctionsTypes/sanctionsType")
    record = OfacRecord(entry, "; ".join(remarks))
    add_identifiers(entry, record.remarks)
    for listing in below(entity, "sanctionsLists/sanctionsList"):
        record.add_listing(text(listing, "."), day(listing.get("datePublished", "")[:10], "ymd"))
    for feature in below(entity, "features/feature"):
        record.add_feature(text(feature, "type"), text(feature, "value"))
    for document in below(entity, "identityDocuments/identityDocument"):
        record.add_feature(text(document, "type"), text(document, "documentNumber"))
    return record


def _names(entity: Element) -> list[str]:
    strong = [name for name in below(entity, "names/name") if text(name, "isLowQuality") != "true"]
    return [
        text(translation, "formattedFullName")
        for name in sorted(strong, key=_primary_first)
        for translation in sorted(below(name, "translations/translation"), key=_primary_first)
    ]


def _primary_first(element: Element) -> bool:
    return text(element, "isPrimary") != "true"


def _holdings(entity: Element) -> list[Holding]:
    return [
        Holding(owner.get("entityId", ""), entity.get("id", ""), percent=None)
        for relationship in below(entity, "relationships/relationship")
        if text(relationship, "type") == OWNED_BY
        for owner in below(relationship, "relatedEntity")
    ]
