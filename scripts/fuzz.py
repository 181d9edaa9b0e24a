"""Fuzzes one of our parsers with atheris, and fails on anything but an InputError.

Usage: python scripts/fuzz.py {mt,pacs,dialect} SECONDS
"""

import argparse
import sys
import tempfile
from contextlib import suppress
from datetime import date
from pathlib import Path

import atheris

from cbaudit.engine.readers.inputs import PaymentInput

with atheris.instrument_imports(include=["cbaudit.engine.readers"]):
    from cbaudit.engine.readers.collection import Collection
    from cbaudit.engine.readers.entities import Entities
    from cbaudit.engine.readers.files.source import Source
    from cbaudit.engine.readers.files.table_formats import open_table
    from cbaudit.engine.readers.inputs import Inputs
    from cbaudit.engine.readers.intake import Intake
    from cbaudit.engine.readers.payments.messages.reader import Messages
    from cbaudit.engine.readers.reader import Reader
    from cbaudit.engine.readers.relationships.edge_list import EdgeList
    from cbaudit.engine.readers.sanctions.watchlist import Watchlist
    from cbaudit.engine.values.errors import InputError

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.messages import agents, document, mt, transaction

A, B, C, D = "ALFAGB2L", "BRAVUS33", "CHARDEFF", "DELTFRPP"
UETR = "0a1b2c3d-0000-4000-8000-000000000001"
CLEARING = "<ClrSysMmbId><ClrSysId><Cd>USABA</Cd></ClrSysId><MmbId>123456789</MmbId></ClrSysMmbId><Nm>Echo</Nm>"
UNDERLYING = f"<UndrlygCstmrCdtTrf>{agents(DbtrAgt=A, CdtrAgt=D)}</UndrlygCstmrCdtTrf>"
SEEDS = {
    "mt": [
        mt(A, D, f"53A:{B}", uetr=UETR) + "$" + mt(A, B, "21:REF1", f"58A:{D}", "50K:X", f"52A:{A}", kind="202"),
        mt(A, B, "52D://FW123456789\nECHO", "53B:/1\nLYON", "56C://SC123456", "57D:GOLF", f"72:/INS/{C}"),
        "\x01{1:F21ALFAGB2LAXXX0000000000}{4:{451:1}}" + mt(A, B) + "\x03" + mt(B, A, "72:/RETN/"),
    ],
    "pacs": [
        document(transaction(DbtrAgt=A, InstgAgt=CLEARING, InstdAgt="<LEI>1</LEI>", CdtrAgt="<Nm>Golf</Nm>")),
        f"<AppHdr><Fr>{agents(FIId=A)}</Fr><To>{agents(FIId=D)}</To></AppHdr>"
        + document(transaction(uetr=UETR), group="<SttlmInf><SttlmMtd>COVE</SttlmMtd></SttlmInf>")
        + document(transaction(UNDERLYING, uetr=UETR, Dbtr=A, InstgAgt=B, InstdAgt=C, Cdtr=D), kind="009"),
    ],
    "dialect": [
        f'source,target\n{A},"{B}"\n',
        f"Banks\r\n\r\nid;name;country;risk;parent\r\n{A};Älfa;GB;0,5;{B}\r\n",
        f"bank\tcounterparty\ttype\n{A}\t{B}\tnostro\n",
        f"# listed\n{A}\n{B} {C}\n",
        f'{{"source": "{A}", "target": "{B}"}}\n',
    ],
}
READERS = {"mt": [Messages], "pacs": [Messages], "dialect": [EdgeList, Entities, Watchlist]}


def read(reader: Reader, path: Path) -> None:
    source = Source(path.name, path)
    collection = Collection(Inputs(skip_bad_rows=True), date.today())
    if reader.accepts(source):
        reader.read(
            source,
            Intake(
                source,
                collection.open_account(path.name, path.name, reader.kind, reader.name),
                PaymentInput(),
                collection,
            ),
        )
        collection.finish()


def try_bytes(parser: str, path: Path, data: bytes) -> None:
    path.write_bytes(data)
    if Source(path.name, path).is_empty:  # No reader is offered an empty file.
        return
    if parser == "dialect":
        with suppress(InputError):
            list(open_table(Source(path.name, path), lambda keys: "source" in keys).rows(lambda *_: None))
    for reader in READERS[parser]:
        with suppress(InputError):
            read(reader(), path)


def main() -> None:
    flags = argparse.ArgumentParser(description=__doc__)
    flags.add_argument("parser", choices=SEEDS)
    flags.add_argument("seconds", type=int)
    given = flags.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="cbaudit-fuzz-"))
    corpus = folder / "corpus"
    corpus.mkdir()
    for number, seed in enumerate(SEEDS[given.parser]):
        for encoding in ("utf-8", "utf-16"):
            (corpus / f"{number}-{encoding}").write_bytes(seed.encode(encoding))
    print(f"The corpus and any crash go in {folder}")
    options = [f"-max_total_time={given.seconds}", f"-artifact_prefix={folder}/", "-timeout=20", str(corpus)]
    atheris.Setup([sys.argv[0], *options], lambda data: try_bytes(given.parser, folder / "input", data))
    atheris.Fuzz()


if __name__ == "__main__":
    main()
