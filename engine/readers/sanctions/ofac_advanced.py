"""OFAC's advanced XML, in which every type is a number that the file itself explains."""

from datetime import date

from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.xml_stream import Element, elements, local_name
from cbaudit.engine.sanctions.lists import Holding, ListEntry, SanctionsList
from cbaudit.engine.values.bic import bic_in_field
from cbaudit.engine.values.lei import leis_in_text

from .ofac import ofac_list
from .official_list import OfficialList, below, codes, layout_error, root_is, text, texts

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
        return root_is(source, "Sanctions")

    def parse(self, source: Source) -> SanctionsList:
        document = _Document()
        for element in elements(source, *_RECORDS):
            try:
                document.take(element)
            except (KeyError, ValueError) as error:
                raise layout_error(
                    source, f"a {local_name(element)} refers to the unknown {error}", element.sourceline
                ) from None
            element.clear()
        entries = list(document.entries.values())
        if not document.lists:
            raise layout_error(source, "it has no sanctions entries")
        found = ofac_list(
            entries, document.published, [document.lists.get(entry.id) != {"SDN List"} for entry in entries]
        )
        found.holdings = document.holdings
        return found


class _Document:
    def __init__(self) -> None:
        self.published: date | None = None
        self.entries: dict[str, ListEntry] = {}
        self.lists: dict[str, set[str]] = {}
        self.holdings: list[Holding] = []
        self._values: dict[tuple[str, str], tuple[str, dict[str, str]]] = {}
        self._countries: dict[str, list[str]] = {}
        self._leis: dict[str, list[str]] = {}

    def _meaning(self, kind: str, element: Element) -> str:
        return self._values[kind, element.get(f"{kind}ID")][0]

    def take(self, element: Element) -> None:
        match local_name(element):
            case "DateOfIssue":
                self.published = date(*(int(text(element, part)) for part in ("Year", "Month", "Day")))
            case "ReferenceValueSets":
                for value in element.iterfind("*/*"):
                    self._values[local_name(value), value.get("ID")] = ((value.text or "").strip(), dict(value.attrib))
            case "Location":
                named = (self._meaning("Country", country) for country in below(element, "LocationCountry"))
                self._countries[element.get("ID")] = codes(named)
            case "IDRegDocument" if "Legal Entity" in self._meaning("IDRegDocType", element):
                self._leis.setdefault(element.get("IdentityID"), []).extend(
                    leis_in_text(text(element, "IDRegistrationNo"))
                )
            case "Profile":
                self.entries[element.get("ID")] = self._profile(element)
            case "ProfileRelationship" if element.get("Former") != "true":
                if self._meaning("RelationType", element) == "Owned or Controlled By":
                    self.holdings.append(Holding(element.get("To-ProfileID"), element.get("From-ProfileID"), None))
            case "SanctionsEntry":
                entry = self.entries[element.get("ProfileID")]
                self.lists.setdefault(entry.id, set()).add(self._meaning("List", element))
                for measure in below(element, "SanctionsMeasure"):
                    kind = self._meaning("SanctionsType", measure)
                    entry.programmes += texts(measure, "Comment") if kind == "Program" else []
                    entry.measures += [] if kind == "Program" else [kind]

    def _profile(self, profile: Element) -> ListEntry:
        party_type = self._values["PartySubType", profile.get("PartySubTypeID")][1]["PartyTypeID"]
        party = self._values["PartyType", party_type][0]
        entry = ListEntry(
            profile.get("ID"),
            kind="person" if party == "Individual" else "organisation" if "Entity" in party else "other",
        )
        aliases = [alias for alias in below(profile, "Identity/Alias") if alias.get("LowQuality") != "true"]
        for alias in sorted(aliases, key=lambda alias: alias.get("Primary") != "true"):
            entry.names += [
                " ".join(texts(name, "DocumentedNamePart/NamePartValue")) for name in below(alias, "DocumentedName")
            ]
        for identity in below(profile, "Identity"):
            entry.leis += self._leis.get(identity.get("ID"), ())
        for feature in below(profile, "Feature"):
            if "SWIFT" in self._meaning("FeatureType", feature):
                entry.bics += [
                    bic for value in texts(feature, "FeatureVersion/VersionDetail") for bic in bic_in_field(value)
                ]
            for place in below(feature, "FeatureVersion/VersionLocation"):
                entry.countries += self._countries.get(place.get("LocationID"), ())
        return entry
