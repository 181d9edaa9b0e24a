"""The shipped readers, registered as any plugin's are. For each kind, the most particular comes first."""

from ..hooks import hookimpl
from .decisions import Decisions
from .edge_list import EdgeList
from .entities import Entities
from .graph_file import GraphFile
from .lists.eu import EuCsv, EuXml
from .lists.ofac import OfacCsv, OfacXml
from .lists.ofac_advanced import OfacAdvancedXml
from .lists.opensanctions import FollowTheMoney, SimpleCsv
from .lists.uk import UkCsv, UkXml
from .lists.un import UnXml
from .messages.mt import MtMessages
from .messages.pacs import PacsMessages
from .ownership_table import OwnershipTable
from .payment_table import PaymentTable
from .reader import Reader
from .watchlist import Watchlist

_OFFICIAL_LISTS = (OfacXml, OfacAdvancedXml, EuXml, UkXml, UnXml, FollowTheMoney, SimpleCsv, EuCsv, UkCsv, OfacCsv)


@hookimpl(trylast=True)
def cbaudit_readers() -> list[type[Reader]]:
    return [
        MtMessages,
        PacsMessages,
        PaymentTable,
        GraphFile,
        EdgeList,
        Entities,
        OwnershipTable,
        Decisions,
        *_OFFICIAL_LISTS,
        Watchlist,
    ]
