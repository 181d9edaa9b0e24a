"""Tables with a row per payment."""

from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.readers.reader import Reader

from .columns import open_payment_table


class PaymentTableReader(Reader):
    name = "payment table"
    kind = "payments"

    def accepts(self, source: Source) -> bool:
        return True

    def read(self, source: Source, intake: Intake) -> None:
        table = open_payment_table(source, intake.route_columns)
        intake.read_as(table.format)
        intake.add_payment_table(table)
