"""Opening less of a ledger, or its packs, gives the payments that opening all its parts gives."""

import shutil
import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from cbaudit.engine.payments.book import Book
from cbaudit.engine.payments.database import within
from cbaudit.engine.payments.ledger.folder import Ledger, changing
from cbaudit.engine.payments.shelf import Shelf
from cbaudit.engine.payments.survey import Survey
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.values.period import Period
from cbaudit.engine.workflow.ledger.adding import add_payments
from support.effort import examples
from support.messages import mt

REGISTRY = Registry()
BANKS = ["HARBXA22", "BETAXB22", "ALPHXC22", "DELTXD22", "GRIMXZ22"]
DAYS = [date(2025, 1, 26) + timedelta(days) for days in (0, 1, 2, 3, 5, 7, 8, 9, 10, 100, 160)]
UETRS = [f"0b8e6f3c-52a1-4c7d-9e40-7d1f2a6b9c3{digit}" for digit in range(3)]


def ledger_of_days(folder, chance):
    """Adds a file for each day. Ids recur across files, and some files hold messages."""
    for day in DAYS:
        rows = []
        for _ in range(chance.randint(1, 3)):
            name = chance.choice([*UETRS, "P1", "P2", "", f"R{chance.random()}"])
            route = ">".join(chance.sample(BANKS, chance.randint(2, 3)))
            rows.append(f"{name},{day},{route},{chance.choice([10, -10, 11])},EUR,{chance.choice(['', 'rejected'])}")
        text = "\n".join(["payment_id,date,route,amount,currency,status", *rows])
        if chance.random() < 0.25:
            text = mt(*chance.sample(BANKS, 2), uetr=chance.choice(UETRS), value=f"{day:%y%m%d}EUR10,")
        (folder / f"{day}.txt").write_text(text)
    with changing(folder / "ledger", create=True) as ledger:
        add_payments(ledger, Inputs(payments=folder / "*.txt"), REGISTRY, lambda _: None)
    return Ledger.open(folder / "ledger")


def payments_in(book, period=None, bank=None):
    query = f"SELECT route, file, line, day, amount, status FROM kept.payments WHERE {within(period or Period())}"
    found = []
    for route, *cells in book.connection.execute(query).fetchall():
        banks = [book.shelf.ids[step] for step in book.routes.banks_of(route)]
        if bank is None or bank in banks:
            found.append((banks, *map(str, cells)))
    return sorted(found)


@settings(max_examples=examples(3))
@given(st.randoms(use_true_random=True))
def test_packs_windows_and_one_banks_book_have_the_payments_of_the_whole(chance):
    with tempfile.TemporaryDirectory() as folder:
        ledger = ledger_of_days(Path(folder), chance)
        shelf = Shelf(ledger, ledger.index.parts, {})
        assert len(shelf.packed) == 4
        packed = payments_in(Book(shelf))
        january = Period(date(2025, 1, 1), date(2025, 1, 31))
        assert len(shelf.near(january)) == 2
        windowed = payments_in(Book(shelf, shelf.near(january)), january)
        narrowed = payments_in(Book(shelf, banks=np.array(shelf.ids) == BANKS[0]), bank=BANKS[0])
        in_files = [shelf.banks_in(report) for report in shelf.reports]

        shutil.rmtree(ledger.cache_folder)
        shelf = Shelf(ledger, ledger.index.parts, {})
        assert len(shelf.packed) == len(DAYS)
        whole = Book(shelf)
        assert packed == payments_in(whole)
        assert windowed == payments_in(whole, january)
        assert narrowed == payments_in(whole, bank=BANKS[0])
        assert in_files == [shelf.banks_in(report) for report in shelf.reports]


@settings(max_examples=examples(2))
@given(st.randoms(use_true_random=True))
def test_a_survey_has_each_months_days_and_banks_from_the_cache_or_without_it(chance):
    def surveyed():
        shelf = Shelf(ledger, ledger.index.parts, {})
        shelf.cache.may_write = True
        months = Survey(shelf).months.values()
        return {day for month in months for day in month.days}, {shelf.ids[at] for one in months for at in one.banks}

    with tempfile.TemporaryDirectory() as folder:
        ledger = ledger_of_days(Path(folder), chance)
        payments = payments_in(Book(Shelf(ledger, ledger.index.parts, {})))
        right = {date.fromisoformat(one[3]) for one in payments}, {bank for one in payments for bank in one[0]}
        assert surveyed() == surveyed() == right
        for entry in ledger.cache_folder.glob("*.npz"):
            entry.write_bytes(entry.read_bytes().replace(b"NUMPY", b"NUMPX"))
        assert surveyed() == right
