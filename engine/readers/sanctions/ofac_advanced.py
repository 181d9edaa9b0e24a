"""OFAC's advanced XML, in which every type is a number that the file itself explains."""

from datetime import date

from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.xml_stream import Element, elements, local_name
from cbaudit.engine.sanctions.lists import Holding, ListEntry, PartyKind, SanctionsList

from .identifiers import add_places
from .ofac_records import OWNED_BY, OfacRecord, ofac_lists
from .official_list import OfficialList, below, earliest, layout_error, root_of, text, texts

_RECORDS = (
    "DateOfIssue",
    "ReferenceValueSets",
    "Location",
    "IDRegDocument",
    "Profile",
    "ProfileRelationship",
    "SanctionsEntry",
)


class OfacAdvancedXml(OfficialList):
    name = "OFAC advanced XML"

    def accepts(self, source: Source) -> bool:
        return root_of(source) == "Sanctions"

    def parse(self, source: Source) -> list[SanctionsList]:
        document = _Document()
        for element in elements(source, *_RECORDS):
            try:
                document.take(element)
            except (KeyError, ValueError) as error:
                raise layout_error(
                    source, f"a {local_name(element)} refers to the unknown {error}", element.sourceline
                ) from None
            element.clear()
        records = list(document.records.values())
        if not any(record.lists for record in records):
            raise layout_error(source, "it has no sanctions entries")
        return ofac_lists(records, document.published, document.holdings)


class _Document:
    def __init__(self) -> None:
        self.published: date | None = None
        self.records: dict[str, OfacRecord] = {}
        self.holdings: list[Holding] = []
        self._values: dict[tuple[str, str], tuple[str, dict[str, str]]] = {}
        self._places: dict[str, tuple[list[str], list[str]]] = {}
        """By location, its countries and its towns."""
        self._documents: dict[str, list[tuple[str, str]]] = {}
        """By identity, each document's type and number."""

    def _meaning(self, kind: str, element: Element) -> str:
        return self._values[kind, element.get(f"{kind}ID")][0]

    def take(self, element: Element) -> None:
        match local_name(element):
            case "DateOfIssue":
                self.published = _day(element)
            case "ReferenceValueSets":
                for value in element.iterfind("*/*"):
                    self._values[local_name(value), value.get("ID")] = ((value.text or "").strip(), dict(value.attrib))
            case "Location":
                self._places[element.get("ID")] = self._place(element)
            case "IDRegDocument":
                document = (self._meaning("IDRegDocType", element), text(element, "IDRegistrationNo"))
                self._documents.setdefault(element.get("IdentityID"), []).append(document)
            case "Profile":
                self.records[element.get("ID")] = self._profile(element)
            case "ProfileRelationship" if element.get("Former") != "true":
                if self._meaning("RelationType", element) == OWNED_BY:
                    self.holdings.append(Holding(element.get("To-ProfileID"), element.get("From-ProfileID"), None))
            case "SanctionsEntry":
                self._add_listing(self.records[element.get("ProfileID")], element)

    def _place(self, location: Element) -> tuple[list[str], list[str]]:
        countries = [self._meaning("Country", country) for country in below(location, "LocationCountry")]
        towns = []
        for part in below(location, "LocationPart"):
            if self._meaning("LocPartType", part) == "CITY":
                towns += texts(part, "LocationPartValue/Value")
        return countries, towns

    def _add_listing(self, record: OfacRecord, listing: Element) -> None:
        added = earliest(map(_day, below(listing, "EntryEvent/Date")))
        record.add_listing(self._meaning("List", listing), added)
        for measure in below(listing, "SanctionsMeasure"):
            kind = self._meaning("SanctionsType", measure)
            if kind == "Program":
                record.entry.programmes += texts(measure, "Comment")
            else:
                record.remarks += f"; {kind}"

    def _profile(self, profile: Element) -> OfacRecord:
        entry = ListEntry(profile.get("ID"), kind=self._kind(profile))
        aliases = [alias for alias in below(profile, "Identity/Alias") if alias.get("LowQuality") != "true"]
        for alias in sorted(aliases, key=lambda alias: alias.get("Primary") != "true"):
            for name in below(alias, "DocumentedName"):
                entry.names.append(" ".join(texts(name, "DocumentedNamePart/NamePartValue")))
        record = OfacRecord(entry)
        for identity in below(profile, "Identity"):
            for label, number in self._documents.get(identity.get("ID"), ()):
                record.add_feature(label, number)
        for feature in below(profile, "Feature"):
            # A feature that is a date or a place has no detail, and its label alone may name a directive.
            for detail in self._details(feature) or [""]:
                record.add_feature(self._meaning("FeatureType", feature), detail)
            for place in below(feature, "FeatureVersion/VersionLocation"):
                add_places(entry, *self._places.get(place.get("LocationID"), ([], [])))
        return record

    def _kind(self, profile: Element) -> PartyKind:
        _, attributes = self._values["PartySubType", profile.get("PartySubTypeID")]
        party, _ = self._values["PartyType", attributes["PartyTypeID"]]
        if party == "Individual":
            return "person"
        return "organisation" if "Entity" in party else "other"

    def _details(self, feature: Element) -> list[str]:
        details = texts(feature, "FeatureVersion/VersionDetail")
        for detail in below(feature, "FeatureVersion/VersionDetail"):
            if detail.get("DetailReferenceID"):
                details.append(self._meaning("DetailReference", detail))
        return details


def _day(element: Element) -> date:
    return date(*(int(text(element, part)) for part in ("Year", "Month", "Day")))
