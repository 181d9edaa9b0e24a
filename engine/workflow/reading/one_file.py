"""Handing one file to the reader that accepts it."""

from collections.abc import Sequence

from cbaudit.engine.plugin_api.exits import no_exit
from cbaudit.engine.readers.collection import Collection
from cbaudit.engine.readers.file_account import FileAccount
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.inputs import PaymentInput
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.readers.reader import Reader


def read_source(
    source: Source, account: FileAccount, layout: PaymentInput, collection: Collection, readers: Sequence[type[Reader]]
) -> None:
    if source.is_empty:
        # In a folder or an archive it is a day with no traffic. Named by itself, it is an export that failed.
        if source.name == str(layout.path):
            raise source.error("the file is empty. Export it again.")
        account.format = "empty"
        account.skip("empty file")
        return
    with no_exit(f"a reader of {source.name}"):
        reader = next(reader for reader in (cls() for cls in readers) if reader.accepts(source))
        account.format = reader.name
        reader.read(source, Intake(source, account, layout, collection))
    collection.close(account, source)
