"""The shipped readers, registered as any plugin's are. Each is imported only when a run has an input of its kind."""

from collections.abc import Collection
from pkgutil import resolve_name

from cbaudit.engine.readers.reader import Reader

from .hooks import hookimpl

# For each kind, the most particular reader comes first.
_READERS = {
    "payments": ("payments.messages.reader:Messages", "payments.table:PaymentTableReader"),
    "network": ("relationships.graph_file:GraphFile", "relationships.edge_list:EdgeList"),
    "entities": ("gleif:BicToLei", "gleif:LevelOne", "entities:Entities"),
    "ownership": ("gleif:LevelTwo", "sanctions.ownership:OwnershipTable"),
    "decisions": ("sanctions.decisions:Decisions",),
    "sanctions": (
        "sanctions.ofac:OfacXml",
        "sanctions.ofac_advanced:OfacAdvancedXml",
        "sanctions.ofac_enhanced:OfacEnhancedXml",
        "sanctions.eu:EuXml",
        "sanctions.uk:UkXml",
        "sanctions.un:UnXml",
        "sanctions.opensanctions:FollowTheMoney",
        "sanctions.opensanctions:SimpleCsv",
        "sanctions.eu:EuCsv",
        "sanctions.uk:UkCsv",
        "sanctions.us_screening_list:UsScreeningList",
        "sanctions.ofac:OfacCsv",
        "sanctions.watchlist:Watchlist",
    ),
}


@hookimpl(trylast=True)
def cbaudit_readers(kinds: Collection[str]) -> list[type[Reader]]:
    return [resolve_name(f"cbaudit.engine.readers.{name}") for kind in kinds for name in _READERS[kind]]
