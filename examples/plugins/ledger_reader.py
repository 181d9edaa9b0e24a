"""A reader for a bank's own format: a line `LEDGER 1`, and then lines such as `20250325 EUR 120050 A/B/C`."""

from datetime import date
from decimal import Decimal

from cbaudit.engine import Intake, Reader, Source, hookimpl


class LedgerReader(Reader):
    name = "in-house ledger"
    kind = "payments"

    def accepts(self, source: Source) -> bool:
        return source.head_text.startswith("LEDGER 1")

    def read(self, source: Source, intake: Intake) -> None:
        for line, text in enumerate(source.lines(), 1):
            if line == 1 or not text.strip():
                continue
            try:
                day, currency, cents, route = text.split()
                paid, amount = date.fromisoformat(day), Decimal(int(cents)) / 100
            except ValueError:
                intake.reject(line, "this is not a date, currency, cents and route. Mend the line")
            else:
                intake.add_payment(route.split("/"), line=line, date=paid, amount=amount, currency=currency)


@hookimpl
def cbaudit_readers() -> list[type[Reader]]:
    return [LedgerReader]
