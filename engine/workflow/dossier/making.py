"""Making a dossier, and writing its two files."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path
from typing import Any

from cbaudit.engine.archive.run_folder import staged_file
from cbaudit.engine.archive.stored_run import open_run
from cbaudit.engine.audit.evidence import write_all_payments
from cbaudit.engine.chain.sequence import settled
from cbaudit.engine.journal.payments_file import write_payments
from cbaudit.engine.journal.tracking import Tracked
from cbaudit.engine.network.builder import AllBanks
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.payments.gaps import gaps_in
from cbaudit.engine.payments.view import PaymentView
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.plugin_api.writer import Writer
from cbaudit.engine.readers.expectations import EXPECTATION_COLUMNS
from cbaudit.engine.results.dossier import Dossier, HeldAccount, Office
from cbaudit.engine.results.screening import ListResult, MatchResult
from cbaudit.engine.sanctions.match import Match
from cbaudit.engine.sanctions.ownership import Stake, leading_to
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.entity import Entity, country_of
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.tool import tool_name
from cbaudit.engine.values.wording import counted, listed
from cbaudit.engine.workflow.monitoring.other_commands import FromJournal
from cbaudit.engine.workflow.runs.job import Job

from .cases import case_of, cases_of, findings_on, in_order, payments_file_in_dossier
from .dealings import Dealings, on_routes
from .ending import ending_of
from .finding_the_bank import label
from .rating import from_journal, from_payments
from .sources import Sources

PAGE = "dossier.html"
PAYMENTS = "payments.csv"
_LONGEST_LAG_DAYS = 4
"""A long weekend has no payments."""


@dataclass(frozen=True)
class Made:
    dossier: Dossier
    payments: PaymentView | None
    """All its payments and attempts."""
    findings: Sequence[Tracked] = ()
    """Those of a monitored folder."""


def make_dossier(
    asked: str,
    job: Job,
    runs: Sequence[Path],
    folder: FromJournal | None,
    registry: Registry,
    on_step: Callable[[str], None],
) -> Made:
    """Gathers a dossier. Its findings are those of a monitored `folder` and of the `runs`, which come oldest first."""
    sources = Sources(asked, job, registry, on_step)
    on_step("Gathering the dossier")
    offices = sources.offices
    ids = {office.id for office in offices}
    own = [bank for bank in sources.own if bank not in ids]
    every_match = sources.matches()
    matches = [match for match in every_match if match.bank in ids]
    spans = _days_listed(matches)

    figures: dict[str, Any] = {}
    used = {}
    if (moved := sources.moved).payments:
        dealings = Dealings(moved, ids, own)
        figures = dealings.figures(spans)
        used = {pair: on_routes(moved.payments, routes) for pair, routes in dealings.over.items()}
    if sources.attempts.payments:
        figures["attempts"] = Dealings(sources.attempts, ids, own).totals
    recent = sources.recent() if own else None
    if recent:
        figures["ending"] = ending_of(recent, offices, used, sources.recent_period.start)

    audits = {run.name: settled(open_run(run), job.terms).audit for run in runs[:-1]}
    audits |= {run.name: settled(open_run(run), job.terms, job.as_of).audit for run in runs[-1:]}
    keys = set(map(id_key, ids))
    tracked = findings_on(folder.findings_at_the_desk(job.terms, job.as_of), keys) if folder else []
    cases = {case.finding.id: case for case in cases_of(audits, keys, job.terms.reviews or ())}
    cases |= {one.id: case_of(one, keys) for one in tracked}
    respondents = from_journal(folder.journal.history, tracked, ids, job.as_of) if folder else []
    if recent and not respondents:
        respondents = from_payments(moved, recent, ids, cases.values(), job.ruleset)
    periods = [one.period for one in folder.journal.history.latest_audits()] if folder else []
    entries = {(match.list, match.entry_id) for match in matches if match.status != "dismissed" and not match.chain}
    others = [one for one in every_match if (one.list, one.entry_id) in entries and one.status != "dismissed"]
    dossier = Dossier(
        tool=tool_name(),
        as_of=job.as_of,
        branding=job.ruleset.branding,
        label=label(offices[0]),
        own=[label(sources.entity(bank)) for bank in own],
        first_read=min(sources.days, default=None),
        last_read=max(sources.days, default=None),
        warnings=list(_warnings(sources, moved, bool(own), job.as_of)),
        offices=list(map(_office, offices)),
        accounts=_accounts(sources.banks, ids, job.as_of),
        lists=[ListResult(**asdict(found)) for found in sources.lists()],
        matches=[MatchResult(**asdict(match)) for match in matches],
        namesakes=sorted({label(sources.entity(match.bank)) for match in others if match.bank not in ids}),
        listed_on=spans[0][0] if spans else None,
        has_payments=sources.banks.book is not None,
        runs=[*audits, *periods],
        cases=in_order(cases.values()),
        respondents=respondents,
        **_stakes(sources, keys),
        **figures,
    )
    return Made(dossier, sources.everything.payments, tracked)


def _days_listed(matches: Sequence[Match]) -> list[tuple[date, date]]:
    """Returns the runs of days under a listing. An entry with no date may be the oldest, and then there are none."""
    for status in ("confirmed", "possible"):
        if some := [match for match in matches if match.status == status]:
            spans = [(match.listed_on, match.until or date.max) for match in some if match.listed_on]
            return sorted(spans) if len(spans) == len(some) else []
    return []


def _office(entity: Entity) -> Office:
    declared = {
        "expected payments a month": entity.expected_payments,
        f"expected value a month, in {entity.expected_currency or 'the base currency'}": entity.expected_amount,
        "risk, on your own scale": entity.risk,
    }
    others = {name: text for name, text in entity.attributes.items() if name not in EXPECTATION_COLUMNS}
    return Office(
        id=entity.id,
        name=entity.name,
        other_names=entity.other_names,
        country=country_of(entity),
        lei=entity.lei,
        aliases=entity.aliases,
        review_due=entity.review_due,
        attributes={**{name: f"{it:,.10g}" for name, it in declared.items() if it is not None}, **others},
    )


def _accounts(banks: AllBanks, ids: set[str], as_of: date) -> list[HeldAccount] | None:
    if not banks.accounts:
        return None
    return [
        HeldAccount(
            holder=account.holder,
            keeper=account.keeper,
            opened=account.opened if account.opened > date.min else None,
            is_open=account.is_open_on(as_of),
            closed=account.closed if date.min < account.closed < date.max else None,
        )
        for account in banks.accounts
        if account.holder in ids or account.keeper in ids
    ]


def _stakes(sources: Sources, keys: set[str]) -> dict[str, Any]:
    stakes, labels = sources.stakes()

    def in_words(stake: Stake) -> str:
        since = f", from {stake.start}" if stake.start > date.min else ""
        return stake.in_words(labels) + since + (f", until {stake.end}" if stake.end < date.max else "")

    outside = [stake for stake in stakes if not (stake.kind == "parent" and {stake.owner, stake.asset} <= keys)]
    return {
        "owners": list(dict.fromkeys(map(in_words, leading_to(keys, outside)))),
        "holdings": [in_words(stake) for stake in outside if stake.owner in keys and stake.asset not in keys],
    }


def _warnings(sources: Sources, moved: NetworkData, has_own: bool, as_of: date) -> Iterator[str]:
    if sources.days and (min(sources.period.end or as_of, as_of) - max(sources.days)).days > _LONGEST_LAG_DAYS:
        yield f"The payments that were read end on {max(sources.days)}, so this says nothing of the days since."
    if not has_own:
        yield "No other bank was named as your own, so every payment with this institution counts."
    if rejected := sum(len(report.rejected) for report in sources.reports):
        yield f"Bad rows were skipped, so this does not cover {counted(rejected, 'row')}."
    if undated := sum(report.undated for report in sources.reports):
        yield f"{counted(undated, 'row')} that were read have no date, and are in no month or period."
    if gaps := gaps_in(sources.days, sources.period):
        yield f"No payments at all were read {listed([f'from {gap.first} to {gap.last}' for gap in gaps], most=4)}."
    if moved.payments and moved.payments.rates and (unvalued := int(moved.payments.route_sums.unconverted.sum())):
        yield f"There is no amount or no rate for {counted(unvalued, 'payment')} of this institution."


def check_folder(folder: Path, force: bool) -> None:
    if not force and any((folder / name).exists() for name in (PAGE, PAYMENTS)):
        raise InputError(
            f"it has a {PAGE} or a {PAYMENTS}. Choose another --out, or pass --force to replace them.", folder
        )
    if (folder / PAYMENTS).exists() and not (folder / PAGE).exists():
        raise InputError(f"its {PAYMENTS} is no dossier's, and would be lost. Choose another --out.", folder)


def write_dossier(made: Made, folder: Path, writer: Writer, home_page: Path | None) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    link = Path(os.path.relpath(home_page.resolve(), folder.resolve())).as_posix() if home_page else ""
    with staged_file(folder / PAYMENTS, force=True) as table, staged_file(folder / PAGE, force=True) as page:
        write_all_payments(made.payments, table)
        writer.write_dossier(made.dossier.model_copy(update={"home_page": link}), page)
        files = {folder / file: one for one in made.findings if (file := payments_file_in_dossier(one))}
        if files:
            write_payments(made.findings[0].history.store, files)
