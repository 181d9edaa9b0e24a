"""The shipped readers, registered as any plugin's are. For each kind, the most particular comes first."""

from cbaudit.engine.readers.entities import Entities
from cbaudit.engine.readers.payments.messages.reader import Messages
from cbaudit.engine.readers.payments.table import PaymentTableReader
from cbaudit.engine.readers.reader import Reader
from cbaudit.engine.readers.relationships.edge_list import EdgeList
from cbaudit.engine.readers.relationships.graph_file import GraphFile
from cbaudit.engine.readers.sanctions.decisions import Decisions
from cbaudit.engine.readers.sanctions.eu import EuCsv, EuXml
from cbaudit.engine.readers.sanctions.ofac import OfacCsv, OfacXml
from cbaudit.engine.readers.sanctions.ofac_advanced import OfacAdvancedXml
from cbaudit.engine.readers.sanctions.ofac_enhanced import OfacEnhancedXml
from cbaudit.engine.readers.sanctions.opensanctions import FollowTheMoney, SimpleCsv
from cbaudit.engine.readers.sanctions.ownership import OwnershipTable
from cbaudit.engine.readers.sanctions.uk import UkCsv, UkXml
from cbaudit.engine.readers.sanctions.un import UnXml
from cbaudit.engine.readers.sanctions.us_screening_list import UsScreeningList
from cbaudit.engine.readers.sanctions.watchlist import Watchlist

from .hooks import hookimpl

_OFFICIAL_LISTS = (
    OfacXml,
    OfacAdvancedXml,
    OfacEnhancedXml,
    EuXml,
    UkXml,
    UnXml,
    FollowTheMoney,
    SimpleCsv,
    EuCsv,
    UkCsv,
    UsScreeningList,
    OfacCsv,
)


@hookimpl(trylast=True)
def cbaudit_readers() -> list[type[Reader]]:
    return [
        Messages,
        PaymentTableReader,
        GraphFile,
        EdgeList,
        Entities,
        OwnershipTable,
        Decisions,
        *_OFFICIAL_LISTS,
        Watchlist,
    ]
