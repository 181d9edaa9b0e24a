"""Names as they reach a run: in payments, in messages and in a bank directory."""

import csv

import pytest

OWN = "HARBXA22"
LISTED = {
    "JOINT STOCK COMPANY ZENDA BANK": ("Moscow", "Russia"),
    "UNION MERCHANT THRIFT BANK OF SYRIA": ("Aleppo", "Syria"),
    "THULE HERRING BANK NV": ("Amsterdam", "Netherlands"),
    "ORRERY CREDIT BANK (OCB)": ("Minsk", "Belarus"),
    "NATIONAL HERRING BANK OF THE RUSSIAN FEDERATION": ("Moscow", "Russia"),
    "QUILLON LLC": ("Moscow", "Russia"),
    "ZQK BANK": ("Moscow", "Russia"),
    "ZENTRUST LTD": ("Aleppo", "Syria"),
    "MERCHANT BANK OF SYRIA": ("Aleppo", "Syria"),
}
ZENDA, UNION, THULE, ORRERY, NATIONAL, QUILLON, _, ZENTRUST, MERCHANT = LISTED


@pytest.fixture
def screen(run, write):
    entries = [f'{number},"{name}",-0- ,"FICT"{",-0- " * 8}' for number, name in enumerate(LISTED, 1)]
    addresses = [f'{at},{at},-0- ,"{town}","{country}",-0- ' for at, (town, country) in enumerate(LISTED.values(), 1)]
    write("sdn/sdn.csv", "\r\n".join(entries) + "\r\n")
    write("sdn/add.csv", "\r\n".join(addresses) + "\r\n")
    ruleset = write("r.yaml", "rules: [{use: sanctions-separation}]")

    def screen(payments, *flags):
        return run("--payments", payments, "--own", OWN, "--sanctions", "sdn", "--ruleset", ruleset, *flags)

    return screen


@pytest.fixture
def paid(write):
    def paid(*banks):
        rows = [f'{OWN},"{bank}"' for bank in banks]
        return write("payments.csv", "\n".join(["sender_bank,receiver_bank", *rows]))

    return paid


def matched(done):
    return {match["bank"]: match["entry"] for match in done.result["screening"]["matches"]}


def test_added_words_cuts_and_other_scripts_hide_no_bank(screen, paid):
    expected = {
        "UNION MERCHANT THRIFT BANK OF SYRIA, HOMS": UNION,
        "ZENDA BANK (FORMERLY ZEMBLA BANK)": ZENDA,
        "ZENDA BANK 7 HERRING ST MOSCOW": ZENDA,
        "ZENDA BANK (HEAD OFFICE AND ALL BRANCHES IN RUSSIA)": ZENDA,
        "ZENDA BANK G. MOSKVA": ZENDA,
        "THULE HERRING BANK NV IN LIQUIDATION": THULE,
        "THULE HERRING BANK (THB)": THULE,
        "ORRERY CREDIT BANK": ORRERY,
        NATIONAL[:35]: NATIONAL,
        "UAB Quillon": QUILLON,
        "ЗEНДA БАНК": ZENDA,
        "ZENTRUST": ZENTRUST,
    }
    done = screen(paid(*expected))
    assert done.code == 1
    assert matched(done) == expected
    assert all(match["why"] for match in done.result["screening"]["matches"])


def test_near_names_of_other_banks_pass(screen, paid):
    done = screen(paid("Quillonbank", "ZQC Bank NV"))
    assert (done.code, matched(done)) == (0, {})


def test_a_directory_names_branches_abroad(screen, paid, write):
    rows = [
        "BIC,Branch Code,Institution Name,City,Country",
        "ZENDCY2N,XXX,Zenda Bank Limassol Branch,Limassol,Cyprus",
        "ZENDCNSH,,Zenda Bank Shanghai Branch,Shanghai,China",
        "ZENDDEFF,500,Zenda Bank Frankfurt,Frankfurt,Germany",
    ]
    banks = ["ZENDCY2N", "ZENDCNSH", "ZENDDEFF500"]
    done = screen(paid(*banks), "--entities", write("directory.csv", "\n".join(rows)))
    assert matched(done) == dict.fromkeys(banks, ZENDA)


def test_every_name_that_a_directory_gives_one_bic_is_screened(screen, paid, write):
    rows = ["BIC,Institution Name,City", "ZEMBXZ22,Zembla Bank,Strelsau", "ZEMBXZ22,Zenda Bank,Hentzau"]
    done = screen(paid("ZEMBXZ22"), "--entities", write("directory.csv", "\n".join(rows)))
    assert matched(done) == {"ZEMBXZ22": ZENDA}


def test_matches_to_review_are_ranked_by_payments_then_score(screen, paid):
    done = screen(paid("Zenda Bank Homs", "Zenda Bank JSC", "Zenda Bank Tver", "Zenda Bank Tver"))
    with (done.folder / "matches-to-review.csv").open(encoding="utf-8-sig") as file:
        rows = [(row["bank"], row["payments"], row["matched_because"]) for row in csv.DictReader(file)]
    assert rows == [
        ("Zenda Bank Tver", "2", "it has the same name, followed by “tver”"),
        ("Zenda Bank JSC", "1", "it has the same name"),
        ("Zenda Bank Homs", "1", "it has the same name, followed by “homs”"),
    ]


def mt103(reference, ordering_bank):
    fields = f":20:{reference}\n:32A:250303USD1,00\n:50K:ANNA\n:52D:{ordering_bank}\n:59:BEN"
    return f"{{1:F01{OWN}AXXX0000000000}}{{2:I103BETAXB33XXXXN}}{{4:\n{fields}\n-}}\n"


def test_a_name_in_numbered_lines_is_screened(screen, write):
    done = screen(write("m.fin", mt103("R1", "1/ZENDA BANK\n3/RU/TVER")))
    assert list(matched(done).values()) == [ZENDA]


def test_of_two_banks_with_one_common_name_only_that_in_the_listed_country_matches(screen, write):
    messages = mt103("R1", "1/MERCHANT BANK\n3/SY/HOMS") + mt103("R2", "1/MERCHANT BANK\n3/NO/OSLO")
    ((bank, entry),) = matched(screen(write("m.fin", messages))).items()
    assert entry == MERCHANT
    assert "SY" in bank
