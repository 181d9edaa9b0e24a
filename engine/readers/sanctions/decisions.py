"""A reviewer's word on possible matches: a table of `bank,entry,decision,who,when,why`."""

from cbaudit.engine.readers.files.cell_readers import days_in
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.table_formats import open_table
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.readers.reader import Reader
from cbaudit.engine.sanctions.decisions import Decision
from cbaudit.engine.values.cells import clean_text
from cbaudit.engine.values.wording import from_inert, quoted

COLUMNS = ("bank", "entry", "decision", "who", "when", "why")


class Decisions(Reader):
    name = "decisions table"
    kind = "decisions"

    def accepts(self, source: Source) -> bool:
        return True

    def read(self, source: Source, intake: Intake) -> None:
        table = open_table(source, lambda keys: {"bank", "decision"} <= keys)
        columns, which_list = [table.column(name) for name in COLUMNS], table.find("list")
        rows = list(table.strict_rows())
        table.note_unread(intake.note)
        whens = [(line, row[columns[COLUMNS.index("when")]]) for line, row in rows]
        for (line, row), day in zip(rows, days_in(source, whens, intake.date_format), strict=True):
            cells = [from_inert(clean_text(row[column])) for column in columns]
            bank, entry, decision, who, when, why = cells
            if not decision:
                intake.skip("match with no decision yet")
                continue
            if not all(cells):
                raise source.error(f"a decision needs its {quoted(COLUMNS[cells.index('')])}. Fill it in.", line)
            word = decision.lower().removesuffix("ed")
            if word not in ("confirm", "dismiss"):
                raise source.error(f"the decision is {quoted(decision)}. Write confirmed or dismissed.", line)
            if day is None:
                raise source.error(f"{quoted(when)} is not a clear date. Write it as YYYY-MM-DD.", line)
            named = "" if which_list is None else clean_text(row[which_list])
            made = Decision(bank, entry, named, "confirmed" if word == "confirm" else "dismissed", who, day, why)
            intake.add_decision(made)
