"""What a period's report says of the payment files: their rows, their warnings, and the listed words in them."""

from collections import Counter
from collections.abc import Callable, Set
from datetime import date

from cbaudit.engine.network.provenance import InputFile, RejectedRow
from cbaudit.engine.payments.book import Book
from cbaudit.engine.payments.ledger.part import FileReport
from cbaudit.engine.payments.leg import UETR_DAYS
from cbaudit.engine.payments.linking.report import linking_notes, linking_warnings
from cbaudit.engine.payments.shelf import Shelf
from cbaudit.engine.readers.file_account import ReadingLog
from cbaudit.engine.readers.payments.mentions import OFF_ROUTE
from cbaudit.engine.sanctions.mentions import FileMentions
from cbaudit.engine.sanctions.names.in_text import HAS_NAMES
from cbaudit.engine.values.bic import office_of
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import Period
from cbaudit.engine.values.wording import counted

_UNDATED = "there is no date, so the payment cannot be placed in the period. Fill it in"
_REPEAT = "repeat of another row, or an earlier status of it"


def late_files(book: Book, period: Period, seen: Set[str] | None) -> list[FileReport]:
    """Returns the files with payments before the period that no run of its chain has had."""
    if seen is None or period.start is None:
        return []
    unseen = (report for report in book.shelf.reports if report.name not in seen)
    return [report for report in unseen if min(report.legs_by_day, default=date.max) < period.start]


def account_for(book: Book, period: Period, log: ReadingLog, seen: Set[str] | None, only_near: bool) -> list[InputFile]:
    """Adds to the log what bears on the period, and returns the counts of each file, or `only_near` of those near it.

    Raises InputError for undated legs.
    """
    file_of = {origin: report.name for report in book.shelf.reports for origin in report.origins}
    undated = _undated(book, file_of, log) if period else Counter()
    repeats: Counter[tuple[str, bool]] = Counter()
    for origin, inside, outside in book.repeats(period):
        repeats.update({(file_of.get(origin, origin), True): inside, (file_of.get(origin, origin), False): outside})

    files = []
    late = {report.name for report in late_files(book, period, seen)}
    for report in book.shelf.reports_in(period.widened(UETR_DAYS) if only_near else Period()):
        legs = report.undated + sum(report.legs_by_day.values())
        inside = sum(count for day, count in report.legs_by_day.items() if day in period)
        inside += report.undated - undated[report.name]
        skipped = Counter(report.skipped) + Counter({_REPEAT: repeats[report.name, True]})
        # A bad row of a file from long ago says nothing about this period.
        is_near = report.touches(period.widened(UETR_DAYS)) or report.name in late
        if not legs and report.name in (seen or ()):
            is_near = False
        if is_near:
            _tell(report, skipped, log)
        outside = legs - inside - undated[report.name] + (0 if is_near else len(report.rejected))
        rejected = undated[report.name] + (len(report.rejected) if is_near else 0)
        used = inside - repeats[report.name, True] + report.other_records
        files.append(InputFile(report.name, "payments", report.format, used, outside, skipped.total(), rejected))
        if not files[-1].read and is_near:
            log.warnings.append(f"{report.name}: the file holds no payments.")
    if pending := book.pending(period):
        log.notes.append(f"Still pending, and counted as settled: {counted(pending, 'row')}.")
    if book.has_linked:
        log.notes += linking_notes(book.connection, period)
        log.warnings += linking_warnings(book.connection, period)
    return files


def _tell(report: FileReport, skipped: Counter[str], log: ReadingLog) -> None:
    log.rejected += [RejectedRow(*row) for row in report.rejected]
    log.skipped += skipped
    log.warnings += report.warnings
    log.notes += report.notes
    if report.unclear_dates:
        log.warnings.append(f"{report.name}: dates were left out, because {report.unclear_dates[1]}")


def _undated(book: Book, file_of: dict[str, str], log: ReadingLog) -> Counter[str]:
    """Rejects the legs that no period can hold, and counts them by file."""
    for report in book.shelf.reports:
        if found := report.no_dates or report.unclear_dates:
            raise InputError(found[1], report.place, found[0])
    places = {origin: one.place + origin.removeprefix(one.name) for one in book.shelf.reports for origin in one.origins}
    counts: Counter[str] = Counter()
    for origin, line in book.undated():
        if not log.skip_bad_rows:
            raise InputError(f"{_UNDATED}, or pass --skip-bad-rows.", places.get(origin, origin), line)
        log.rejected.append(RejectedRow(origin, line, f"{_UNDATED}."))
        counts[file_of.get(origin, origin)] += 1
    return counts


def mentions_in(
    shelf: Shelf,
    picked: Callable[[FileReport], bool],
    bics: set[str],
    names: Callable[[], dict[str, str]],
    needs_dates: bool,
) -> list[FileMentions]:
    """Returns the picked files that hold any of these BICs or names, each with the banks on its routes."""
    words = shelf.files_with({*bics, HAS_NAMES})
    by_key = names() if any(HAS_NAMES in of_file for of_file in words.values()) else {}
    named = {file: {by_key[key] for key in keys} for file, keys in shelf.files_with(by_key).items()}
    files = {file for file, of_file in words.items() if of_file & bics} | named.keys()
    reports = [report for report in shelf.reports if report.name in files and picked(report)]
    skipped = shelf.files_with({OFF_ROUTE + bic for bic in bics}) if reports else {}
    mentions = []
    for report in reports:
        unread = {word.removeprefix(OFF_ROUTE) for word in skipped.get(report.name, ())}
        if needs_dates and report.undated:
            unread |= {office_of(bank).upper() for bank in shelf.banks_in(report, only_undated=True)}
        on_routes = shelf.banks_in(report)
        mentions.append(
            FileMentions(report.name, words[report.name] & bics, named.get(report.name, ()), on_routes, unread)
        )
    return mentions
