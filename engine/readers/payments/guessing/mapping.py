"""Guessing what each column of an export holds."""

import re
from collections.abc import Callable, Sequence

from cbaudit.engine.payments.leg import is_uetr
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.unused_columns import is_named_for_banks
from cbaudit.engine.values.amounts import currency_code, is_currency
from cbaudit.engine.values.cells import FLAGS, clean_text, unaccented
from cbaudit.engine.values.dates import EPOCH, cell_readings, may_count_from_1970
from cbaudit.engine.values.status import Status, status_key, usual_status
from cbaudit.engine.values.wording import listed, quoted

from .amounts import NO_AMOUNT, add_amount, currency_in_name, has_both_signs
from .proposal import Proposal
from .routes import RouteGuess, bank_columns, direction_column, is_whole_route, usual_bank
from .sample import Column, sampled_columns

_MOST_STATUSES = 40
_FAILURES = ("rejected", "cancelled", "returned")
_DATE = "dat|dt|day|time|created|at$|^ts|valuta|fecha|buchung|tarih|дата|日"
_STEMS: dict[Status, str] = {
    "pending": "pend|attente|ausstehend|inbearbeitung|oczekuj|ожида",
    "rejected": "rej|block|bloq|recus|geweig|refus|declin|fail|denied|stop|abgel|zuruckgew|rechaz"
    "|rifiut|respint|afgew|avvis|odrzuc|reddedil|отклон|拒",
    "cancelled": "canc|cxl|void|storn|delet|an+ul|iptal|отмен|取消",
    "returned": "return|retour|devuel|devolv|zwrot|возвра",
    "settled": "^(ausgef|gebucht|erledigt|execut|ejecut|eseguit|liquid|regle|comptabilis|contabiliz"
    "|uitgevoerd|verwerkt|utford|zrealiz|zaksieg|исполн|完了|成功)",
}
_NEGATION = re.compile(r"(?i)\b(not?|non|nicht|nao|niet|nie|не)\b|^un")
_WORD = re.compile(r"[A-Z]?[^\W\dA-Z_]+|[A-Z]+(?![a-z])")
_CAUSES = frozenset({"ofac", "sanctions", "aml", "compliance", "screening", "filter", "by", "bank", "customer"})
"""Words that only say why a payment failed."""
_OF_FATE = "revers|storn|cancel|reje[ct]|void|annul|delet|test|duplic|hold$|held|blocked|frozen|posted$|settled$"
_HARMLESS = "curr|ccy|country|ctry|charge|chrg|channel|priority|branch|purpose|product|name$|desc|narr|remit|memo"
"""Names of columns that sort payments by something other than their fate."""


def propose(source: Source, own: Sequence[str]) -> Proposal:
    """Raises InputError where no mapping that it could write would read the file."""
    columns = sampled_columns(source)
    banks = bank_columns(columns)
    if not banks:
        raise source.error("no column holds BICs, or is named for banks. Write the mapping as the manual shows.")
    usual = None if own else usual_bank(banks)
    proposal = Proposal([usual] if usual else list(own), bool(usual))
    direction = direction_column([column for column in columns if column not in banks])
    if not proposal.own and (direction or (len(banks) == 1 and not is_whole_route(banks[0]))):
        raise source.error("the rows seem to leave your own bank unsaid. Name it with --own.")

    free = [column for column in columns if column not in banks and column is not direction]
    dates = _choose(proposal, "date", free, None)
    amounts = add_amount(proposal, free)
    free = [column for column in free if column not in amounts]
    chosen = {key: _choose(proposal, key, free, next(iter(amounts), None)) for key in _KEYS if key != "date"}
    if amounts and not chosen["currency"] and (currency := currency_in_name(amounts[0])):
        proposal.mapping["currency"] = currency
    if status := chosen["status"]:
        _add_status_words(proposal, status)
    _settle_dates(proposal, dates, free)
    RouteGuess(proposal, banks).add(direction, has_both_signs(amounts), free)
    if doubted := [_with_values(column) for column in free if _may_mark_failures(column, has_status=bool(status))]:
        mend = "If so, write `status` with that `column`, and its values under `settled` and `rejected`."
        proposal.questions.append(f"Does {' or '.join(doubted)} mark rows that moved no money? {mend}")
    proposal.unused = [column.name for column in free]
    return proposal


def _may_mark_failures(column: Column, has_status: bool) -> bool:
    """Says whether a column that has no use yet could tell what became of a row.

    No list of words covers every language. So where no status was found, any column that sorts the rows into a few
    groups could be it, unless its name says otherwise.
    """
    groups = len(set(map(clean_text, column.cells)))
    if not column.values or groups > _MOST_STATUSES:
        return False
    if column.is_named(_OF_FATE):
        return True
    if column.is_named(_HARMLESS) or is_named_for_banks(column.name):
        return False
    if any((usual_status(text) or _likely_status(text)) in _FAILURES for text in column.values if len(text) < 30):
        return True
    if has_status:
        return False
    is_flag = {FLAGS.get(text.lower()) for text in column.values} == {True, False}
    return is_flag or 1 < groups <= len(column.cells) / 2


def _with_values(column: Column) -> str:
    return f"{quoted(column.name)} ({', '.join(column.values[:4])})"


def _choose(proposal: Proposal, key: str, free: list[Column], beside: Column | None) -> Column | None:
    """Maps the likeliest of the free columns to a key, and takes it out of them."""
    fits, names = _KEYS[key]
    found = _ranked([column for column in free if fits(column)], names, beside)
    if not found:
        return None
    free.remove(found[0])
    proposal.mapping[key] = found[0].name
    proposal.others[key] = [column.name for column in found[1:4]]
    return found[0]


def _settle_dates(proposal: Proposal, dates: Column | None, free: Sequence[Column]) -> None:
    if dates:
        proposal.examples["date"] = quoted(dates.values[0])
    if dates and dates.mostly(_counts_from_1970):
        proposal.date_format = EPOCH
    likely = [column for column in free if column.is_named(_DATE) or column.mostly(re.compile(r"\d+\W\w+\W\d+").match)]
    if likely and not dates:
        proposal.questions.append(
            f"Is {quoted(likely[0].name)} the date? Write `date`. Under `inputs`, write `date_format` as a pattern "
            "with the file's own separators, such as DD.MM.YYYY."
        )


def _counts_from_1970(text: str) -> bool:
    return may_count_from_1970(text) or bool(re.fullmatch(r"1[3-9]\d{8}(\.\d+)?", text))


def _ranked(columns: Sequence[Column], names: Sequence[str], beside: Column | None) -> list[Column]:
    """Sorts by the first of `names` that each has, and then by nearness to the amount."""

    def rank(column: Column) -> tuple[bool, int, int]:
        by_name = next((at for at, name in enumerate(names) if column.is_named(name)), len(names))
        return not column.mostly(is_uetr), by_name, abs(column.place - beside.place) if beside else 0

    return sorted(columns, key=rank)


def _add_status_words(proposal: Proposal, column: Column) -> None:
    words: dict[str, list[str]] = {}
    unknown = []
    for word in sorted(word for word in column.values if not usual_status(word)):
        meaning = _likely_status(word)
        # A further word may turn a failure round, as in "Blocked - released" and "Recall rejected".
        if meaning and (meaning not in _FAILURES or len({part.lower() for part in _WORD.findall(word)} - _CAUSES) == 1):
            words.setdefault(meaning, []).append(word)
        else:
            unknown.append(word)
    proposal.mapping["status"] = {"column": column.name, **words}
    if unknown:
        mend = "List each under `status`, as settled, rejected, cancelled, returned or pending."
        proposal.questions.append(f"What became of a payment with {listed(list(map(quoted, unknown)))}? {mend}")


def _likely_status(word: str) -> Status | None:
    key = status_key(unaccented(word))
    return None if _NEGATION.search(word) else next((one for one, stem in _STEMS.items() if re.search(stem, key)), None)


def _is_date(column: Column) -> bool:
    if column.is_named(_DATE):
        return column.mostly(lambda text: cell_readings(text, None) or _counts_from_1970(text))
    return column.mostly(lambda text: cell_readings(text, None) and not re.fullmatch(r"\d{1,7}([.,]\d+)?|\d{9,}", text))


def _is_status(column: Column) -> bool:
    is_named_so = column.is_named(
        "statu[st]|state$|sts$|outcome|result|^e(s)?tat|estado|situacao|stato|esito|durum|статус|状态|状態"
    )
    says_so = column.mostly(lambda text: usual_status(text) or (len(text) < 30 and _likely_status(text)))
    return 0 < len(column.values) <= _MOST_STATUSES and (is_named_so or says_so)


def _is_type(column: Column) -> bool:
    return column.is_named("(msg|message)ty?p") or column.mostly(re.compile(r"(?i)MT ?\d{3}|pacs\.").match)


def _is_id(column: Column) -> bool:
    names = "uetr|ref|id$|^id|trn|e2e|endtoend|identif|kenmerk|folio|islemno|番号|流水号"
    is_named_so = column.is_named(names) and not column.is_named("cust|client|acc|user|batch|口座")
    # A payment has a few legs at most.
    return column.mostly(is_uetr) or (is_named_so and 4 * len(column.values) >= len(column.cells))


def _is_currency(text: str) -> bool:
    return is_currency(currency_code(text))


def _may_hold_currencies(column: Column) -> bool:
    """Says whether a column could be one of currencies.

    A column of small numbers is one of ISO's numeric codes only if its name says so.
    """
    return column.is_named("curr|ccy|wahr|devise|moneda|moeda|divisa|val[uy]t|walut|валют") or not column.mostly(
        str.isdigit
    )


def _is_customer(role: str) -> Callable[[Column], bool]:
    others = "bank|inst|agent|agt|bic|acc|iban|country|ctry|addr|city|town|ref|date|type"
    return lambda column: column.is_named(role) and not column.is_named(others)


_KEYS: dict[str, tuple[Callable[[Column], bool], Sequence[str]]] = {
    "date": (_is_date, ("valu|valdt", "settl|sttlm", "^date$|pay|book|post")),
    "currency": (
        lambda column: column.mostly(_is_currency) and not column.is_named(NO_AMOUNT) and _may_hold_currencies(column),
        ("settl|sttlm", "^(currency|ccy)$"),
    ),
    "status": (_is_status, ("^(payment|pmt|txn|transaction)?(status|sts)$", "^(?!.*(screen|sanction|aml|recon))")),
    "type": (_is_type, ()),
    "payment_id": (_is_id, ("payment|pmt", "e2e|endtoend", "transaction|txn|trn", "ref")),
    "sender": (_is_customer("order|debtor|dbtr|origina|payer|remitter|auftraggeber"), ("name",)),
    "receiver": (_is_customer("benef|creditor|cdtr|payee|empf"), ("name",)),
}
"""For each key, which columns could be it, and the names that speak for one, the best first."""
