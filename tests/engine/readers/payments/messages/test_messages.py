import re
from datetime import date
from decimal import Decimal
from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbaudit.engine.network.network import data_of
from cbaudit.engine.values.errors import InputError
from support.effort import examples
from support.messages import agents, as_mt, as_pacs, document, mt, transaction
from support.reading import content, read

A, B, C, D, E = BANKS = "ALFAGB2L", "BRAVUS33", "CHARDEFF", "DELTFRPP", "ECHONL2A123"
UETR = "0a1b2c3d-0000-4000-8000-000000000001"
ACK = "{1:F21ALFAGB2LAXXX0000000000}{4:{177:2501311200}{451:0}}"
MT = mt(A, B, f"57A:{C}")
PACS = document(transaction(DbtrAgt=A, InstgAgt=A, InstdAgt=B, CdtrAgt=C))
BY_COVER = f"<SttlmInf><SttlmMtd>COVE</SttlmMtd>{agents(InstgRmbrsmntAgt=B, InstdRmbrsmntAgt=C)}</SttlmInf>"
HEADER = f"<AppHdr><Fr>{agents(FIId=B)}</Fr><To>{agents(FIId=C)}</To></AppHdr>"


def cover(sender, receiver, **more):
    underlying = f"<UndrlygCstmrCdtTrf>{agents(DbtrAgt=A, CdtrAgt=D)}</UndrlygCstmrCdtTrf>"
    banks = {"InstgAgt": sender, "InstdAgt": receiver, "Dbtr": A, "DbtrAgt": B, "CdtrAgt": C, "Cdtr": D}
    return document(transaction(underlying, **banks, **more), kind="009")


def routes(network):
    return {route: found[0] for (route, _), found in content(network).items()}


@pytest.fixture
def load(write):
    return lambda *texts, **more: read(payments=[write(f"{at}.txt", text) for at, text in enumerate(texts)], **more)


@pytest.mark.parametrize(
    ("text", "route"),
    [
        (mt(B, C, f"52A:/1\n{A}", f"56A:{D}", f"57A:{E}"), BANKS),
        (mt(A, D, f"53A:{B}", f"54A:{C}"), (A, B, C, D)),
        (mt(A, B, "53B:/123", f"50A:{D}", f"59A:{E}"), (A, B)),
        (mt(C, D, f"52A:{A}", f"72:/INS/{B}\n/INS/URGENTLY"), (A, B, C, D)),
        (mt(A, B, "57D://FW123456789\nFOXTROT BANK"), (A, B, "USABA/123456789")),
        (mt(A, B, "57B:LYON"), (A, B, f"{B} AT LYON")),
        (mt(B, C, f"58A:{D}", "50K:X", f"52A:{A}", f"57A:{E}", kind="202"), BANKS),
        (MT.replace("I103BRAVUS33AXXXN", "O1031200250131DELTFRPPAXXX00000000002501311200N"), (D, A, C)),
        (HEADER + document(transaction(DbtrAgt=A, CdtrAgt=D)), (A, B, C, D)),
        (document(transaction(InstgAgt=A, InstdAgt=D), group=BY_COVER), (A, B, C, D)),
        (document(transaction(DbtrAgt=f"<BIC>{A}</BIC>", CdtrAgt="<Nm>Golf  Bank</Nm>")), (A, "GOLF BANK")),
        (document(transaction(DbtrAgt="<Nm>Al</Nm>", InstgAgt=f"<BIC>{A}</BIC><Nm>Al</Nm>", CdtrAgt=B)), (A, B)),
        (mt(B, C, f"52A:{A}", f"57A:{E}", f"72:/INTA/{D} DELTA BANK\n/INS/PLAIN TRANSFER"), BANKS),
        (mt(B, C, "72:/INS/GOLF BANK\n//LYON"), ("GOLF BANK", B, C)),
        (mt(A, B, "53D:/123\nALFA BANK PLC", f"57A:{C}"), (A, B, C)),
        (mt(A, B, "53D:/123\nGOLF BANK"), (A, "GOLF BANK", B)),
        (mt(A, B, "56C:/123", f"57A:{C}"), (A, B, C)),
        (mt(A, B, f"57A:{C}").replace("\n:57A", "\n :57A"), (A, B, C)),
        (mt(A, B, "57D:1/GOLF\n1/BANK\n3/IR/TEHRAN"), (A, B, "GOLF BANK")),
        (MT.replace("BRAVUS33AXXXN", "BRAVUS33XXXN"), (A, B, C)),
        (mt(A, B, f"57A:{C}", kind="200"), (A, B, C)),
        (mt(B, C, f"52A:{A}", f"58A:{D}", kind="205"), (A, B, C, D)),
        (cover(A, B), (A, B, C, D)),
        (cover(C, D), (A, B, C, D)),
    ],
)
def test_message_gives_its_route(load, text, route):
    assert routes(load(text)) == {route: 1}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("text", "between"), [(MT, ""), (MT, "\n$\n"), (f"\x01{ACK}{MT}\x03", "  "), (PACS, ""), (PACS, "\n")]
)
def test_framing_and_encoding_do_not_matter(load, text, between, encoding):
    both = text + between + text.replace("REF1", "REF2")
    assert routes(load(both.replace("\n", "\r\n").encode(encoding))) == {(A, B, C): 2}


@pytest.mark.parametrize("writer", [as_mt, as_pacs])
def test_long_file_is_read_whole(load, writer):
    same = {"date": date(2025, 1, 31), "amount": Decimal("1.50"), "currency": "EUR"}
    found = content(load(writer([{"payment_id": f"P{n}", "route": BANKS[: 2 + n % 4], **same} for n in range(800)])))
    assert {route: total[:2] for (route, _), total in found.items()} == {BANKS[:n]: (200, 300) for n in range(2, 6)}


@pytest.mark.parametrize("uetr", [UETR, ""])
@settings(max_examples=examples(20))
@given(st.data())
def test_legs_and_covers_count_once_in_any_order_and_format(load, uetr, data):
    texts = [mt(A, D, uetr=uetr), cover(B, C, uetr=uetr), mt(A, B, "21:REF1", f"58A:{D}", kind="202", uetr=uetr)]
    found = content(load(*data.draw(st.permutations(texts))))
    assert {key: total[:2] for key, total in found.items()} == {((A, B, C, D), "EUR"): (1, 100)}


def test_missing_leg_is_inferred_with_a_warning(load):
    network = load(mt(A, C, f"57A:{D}", uetr=UETR), mt(B, D, f"52A:{A}", uetr=UETR))
    assert routes(network) == {(A, C, B, D): 1}
    assert "inferred" in data_of(network).provenance.warnings[0]


@pytest.mark.parametrize(
    "texts",
    [
        (mt(A, B, uetr=UETR), mt(A, C, uetr=UETR)),
        (mt(A, B, reference="NONREF"),) * 2,
        (mt(A, B), mt(A, B, value="250131EUR7,")),
        (mt(A, D, uetr=UETR), cover(A, B, uetr=UETR.replace("1", "2"))),
    ],
)
def test_unrelated_messages_stay_apart(load, texts):
    """A line end keeps two like files from being one input."""
    assert sum(routes(load(texts[0], texts[1] + "\n")).values()) == 2


def test_payment_is_in_the_period_by_its_earliest_message(load):
    legs = mt(A, B, f"57A:{C}", uetr=UETR), mt(B, C, f"52A:{A}", uetr=UETR, value="250201EUR90,")
    assert routes(load(*legs, end="2025-01-31")) == {(A, B, C): 1}
    assert routes(load(*legs, mt(D, E, value="250201EUR1,"), start="2025-02-01")) == {(D, E): 1}


def test_what_is_no_payment_is_counted_and_skipped(load):
    others = mt(B, A, "72:/RETN/59"), mt(B, A, kind="940"), ACK.replace("451:0", "451:1"), mt(A, D)
    network = load(MT + "".join(others), PACS.replace("pacs.008", "pain.001").replace("FIToFICstmrCdtTrf", "Other"))
    assert "move money were not read" in data_of(network).provenance.warnings[0]
    assert routes(network) == {(A, B, C): 1}
    assert [(file.used, file.skipped) for file in data_of(network).provenance.files] == [(2, 3), (0, 1)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MT[:-4], "cut short"),
        (MT[:-4] + MT, "cut short"),
        (mt(A, B, value="251331EUR1,"), "32A"),
        (mt(A, B, "57A:SHORT"), "BIC"),
        (MT.replace("AXXXN}", "123N}"), "blocks 1 and 2"),
        (MT.replace("\n:57A", " :57A"), "does not start its line"),
        (MT + "\n:20:LOST\n:32A:250131EUR1,\n-}", "looks like a payment message"),
        (MT + transaction(DbtrAgt=A), "outside any message"),
        ("<Archive>" + PACS.partition("?>")[2], "cut short"),
        ("Swift Input : FIN 103\nSender : X\n", "print of SWIFT messages"),
        (mt(A, B, "72:" + "\n".join(f"/INS/ALFAGB2L{n:03}" for n in range(300))), "256 banks"),
        (mt(A, B, "70:" + "x" * 140_000), "at most"),
        (PACS[:-12], "cut short"),
        (PACS + HEADER, "no Document"),
        (PACS.replace("<Document", '<!DOCTYPE a [<!ENTITY x "y">]><Document'), "DTD"),
        (PACS.replace("M1", "&x;"), "malformed"),
        (PACS.replace("M1", "<a>" * 300 + "</a>" * 300), "nested"),
        (PACS.replace("M1", "x" * 140_000), "at most"),
        (PACS.replace(">100<", ">NaN<"), "amount"),
        (document(transaction(DbtrAgt=A, IntrmyAgt1="<Nm/>", CdtrAgt=C)), "IntrmyAgt1"),
    ],
    ids=lambda value: value[-12:],
)
def test_defect_is_named(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text)


@settings(max_examples=examples(60))
@given(st.sampled_from([ACK + MT, HEADER + cover(A, B)]), st.integers(60, 900), st.integers(0, 30), st.binary())
def test_damaged_message_gives_only_an_input_error(load, text, at, lost, noise):
    at %= len(text)
    try:
        network = load(text[:at].encode() + noise + text[at + lost :].encode())
    except InputError:
        return
    assert all(len(set(route)) == len(route) for route in routes(network))


def test_a_nak_drops_only_the_message_of_its_own_session_and_sequence(load):
    def numbered(text, number):
        return text.replace("0000000000", f"0001{number:06}")

    nak = ACK.replace("451:0", "451:1")
    refused, kept = mt(A, D, reference="R1"), mt(A, B, reference="R2")
    for texts in permutations([numbered(refused, 1), numbered(nak, 1), numbered(kept, 2)]):
        assert routes(load("".join(texts))) == {(A, B): 1}
    assert routes(load(nak + "\n$\n" + kept)) == {(A, B): 1}


def test_a_training_message_a_statement_and_an_empty_file_are_counted(write):
    write("in/a", MT + mt("TESTXA20", D) + "{5:{TNG:}}")
    write("in/b", ":20:S\n:25:1\n:28C:1\n:60F:C250303USD1,\n-")
    write("in/c", "")
    network = read(payments="in")
    assert routes(network) == {(A, B, C): 1}
    assert [(file.used, file.skipped) for file in data_of(network).provenance.files] == [(1, 1), (0, 1), (0, 1)]


def test_a_later_leg_may_repair_the_last_bank_whose_name_is_still_screened(load):
    network = load(mt(A, B, "57D:DELTA BANK\nPARIS", uetr=UETR), mt(B, C, f"52A:{A}", f"57A:{D}", uetr=UETR))
    assert (routes(network), network.bank(D).name) == ({(A, B, C, D): 1}, "DELTA BANK")
    redirected = load(mt(A, B, f"57A:{E}", uetr=UETR), mt(B, C, f"52A:{A}", f"57A:{D}", uetr=UETR))
    assert [set(route) for route in routes(redirected)] == [set(BANKS)]


def test_like_transactions_of_one_batch_are_each_a_payment_and_a_copy_of_the_file_is_none(load):
    batch = document(*[transaction(DbtrAgt=A, CdtrAgt=B)] * 3)
    assert routes(load(batch, batch)) == {(A, B): 3}


def test_headers_hold_for_their_own_message_alone(load):
    nested = "<SplmtryData><Envlp><s:Document xmlns:s='x'><s:A/></s:Document></Envlp></SplmtryData>"
    group = agents(InstgAgt=B, InstdAgt=C)
    both = document(transaction(nested, DbtrAgt=A), transaction(reference="2", CdtrAgt=D), group=group)
    assert routes(load(both)) == {(A, B, C): 1, (B, C, D): 1}
    bare = re.sub(r"<\?xml.*\n|</?Document[^>]*>", "", document(transaction(DbtrAgt=A, CdtrAgt=D)))
    assert routes(load(HEADER + bare + bare.replace("REF1", "REF2"))) == {(A, B, C, D): 1, (A, D): 1}


def test_all_that_is_said_of_a_bank_becomes_its_entity(load):
    facts = "<LEI>5493001KJTIIGC8Y1R12</LEI><Nm>Delta</Nm><PstlAdr><TwnNm>Tehran</TwnNm><Ctry>IR</Ctry></PstlAdr>"
    network = load(
        document(transaction(DbtrAgt=A, CdtrAgt=f"<BICFI>{D}</BICFI>{facts}")), mt(A, B, f"57A://RU044599001\n{D}")
    )
    bank = network.bank(D)
    assert (bank.name, bank.town, bank.lei, bank.codes) == (
        "Delta",
        "Tehran",
        "5493001KJTIIGC8Y1R12",
        ("RUCBC/044599001",),
    )
    assert (bank.country, bank.other_countries) == ("FR", ("IR", "RU"))


def test_like_named_banks_stay_apart(load):
    def named(country):
        return transaction(
            reference=country, DbtrAgt=A, CdtrAgt=f"<Nm>Golf Bank</Nm><PstlAdr><Ctry>{country}</Ctry></PstlAdr>"
        )

    assert load(document(named("SY"), named("QA"))).banks == (A, "GOLF BANK (QA)", "GOLF BANK (SY)")
    two_lines = [mt(A, B, f"57D:JOINT STOCK COMMERCIAL BANK\n{word}\nMINSK") for word in ("GOLF", "HOTEL")]
    assert load(*two_lines).banks[2:] == ("JOINT STOCK COMMERCIAL BANK GOLF", "JOINT STOCK COMMERCIAL BANK HOTEL")


def test_a_return_is_shared_but_makes_no_relationship(load):
    network = load(mt(A, B, uetr=UETR), mt(B, A, f"57A:{C}", "72:/RETN/59", uetr=UETR))
    assert (list(network.relationships()), network.payments.between([A], C).count) == ([(A, B)], 1)
