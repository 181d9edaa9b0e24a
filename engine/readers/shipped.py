"""The shipped readers, registered as any plugin's are. For each kind, the most particular comes first."""

from ..hooks import hookimpl
from .edge_list import EdgeList
from .entities import Entities
from .graph_file import GraphFile
from .messages.mt import MtMessages
from .messages.pacs import PacsMessages
from .payment_table import PaymentTable
from .reader import Reader
from .watchlist import Watchlist


@hookimpl(trylast=True)
def cbaudit_readers() -> list[type[Reader]]:
    return [MtMessages, PacsMessages, PaymentTable, GraphFile, EdgeList, Entities, Watchlist]
