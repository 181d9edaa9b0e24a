import pytest

from cbaudit.engine.values.errors import InputError
from support.reading import content, read

ROUTES = {
    "mt/plasmatic_mt103_norm.txt": ["ORDERING BANK NAME>BANKBEBB>BANKDEFF>INTERMEDIARY BANK"],
    "mt/plasmatic_mt103_norm_2.txt": [
        "ORDERING INSTITUTION NAME>BANKBEBB>"
        "SENDER'S CORRESPONDENT NAME>BANKDEFF>"
        "INTERMEDIARY INSTITUTION NAME>ACCOUNT WITH INSTITUTION NAME"
    ],
    "mt/plasmatic_mt103_stp.txt": ["CHASUS33>BNPAFRPP>DEUTDEFF"],
    "mt/plasmatic_mt202_core.txt": ["BANKBEBB>BNPAFRPP>BANKDEFF>DEUTDEFF>CHASUS33"],
    "mt/plasmatic_mt202_cov.txt": ["DEUTDEFF>BANKUS33>CHASUS33>RBOSGGSG>BANKDE55>CITIUS33>HSBCSGSG"],
    "mt/plasmatic_mt202_minimal.txt": ["BANKBEBB>BANKDEFF>CHASUS33"],
    "mt/plasmatic_mt202_serial.txt": ["BANKBEBB>DEUTDEFF>INTERMEDIARY BANK GMBH"],
    "mt/prowide-ex_mt103.dos": ["BBBBBBBB>AAAAAAAA>MIDLGB2141P", "BBBBBBBB>AAAAAAAA>UNCRITMM"],
    "mt/prowide-ex_mt103.rje": ["FOODESMM>FOOBESMM>BICFOOYY", "NORTH FOO BANK>FOOTUS3N>BICFOOYY"],
    "mt/prowide-ex_mt103.txt": ["FOOAESMM>ESPBESMM>BICFOOYY"],
    "mt/prowide_MT103-bulk-with-ack.rje": [
        "CCCCNGLA>BKTRUS33>AAAAUSLA",
        "CCCCNGLA>DDDDDD BANK TRUST CO.>BBBBUS33>AAAAUSLA",
        "CCCCNGLA>DEUTSCHE BANK TRUST CO.>BBBBUS33>AAAAUSLA",
    ],
    "mt/prowide_MT103-out-ack.rje": [
        "CRESLULL>DEUTDEFF>BICFOOYY",
        "FOOAESMM>CCCCUSMM>BICFOOYY",
        "FOOBESBB>CCCCUSMM>BICFOOYY",
        "FOODESMM>CCCCUSMM>BICFOOYY",
        "FOOKESMM>CCCCUSMM>BICFOOYY",
        "FOOOESMM>CCCCUSMM>BICFOOYY",
        "NORTH FOO BANK>BBBBUS3N>BICFOOYY",
    ],
    "mt/quackiso_mt103_customer_transfer.txt": [
        "BARCGB22>DEUTDEFF>IRVTUS3N>BOFAUS3N>PNBPUS3NNYC>CHASUS33>CITIUS33",
        "NWBKGB2L>DEUTDEFF>CITIUS33>CHASUS33>BARCGB22>BNPAFRPP",
    ],
    "mt/quackiso_mt202_transfers.txt": [
        "PLNAORDB>BANKBEBB>PLNASEND>PLNARECV>CHASUS33>PLNAINTR>PLNAACCT>PLNABENE",
        "SEQBBICX>SEQABICX>BANKBEBB>SEQASEND>SEQARECV>IRVTUS3N>SEQAINTR>SEQAACCT>SEQABENE>COVINTER>COVACCTW",
    ],
    "mt/vgi_mt103_payment1.txt": ["ACMEDEFF>DEUTDEFF"],
    "mt/vgi_mt202_cover1.txt": ["CHASUS33>ACMEDEFF>DEUTDEFF"],
    "pacs/adv_BtoC_pacs009.xml": ["TDOMUS33>TDOMCATT>ROYCCAT2>NWBKGB2L"],
    "pacs/adv_BtoE_pacs009.xml": ["HKBCCATTCLS>TDOMUS33>TDOMCATT>ROYCCAT2>NWBKGB2L>RBOSGB2L"],
    "pacs/cover_AtoB_pacs009cov.xml": ["CLYDGB2S>BOFSGB2L>BSCHESMM>BSCHGB2L"],
    "pacs/cover_AtoD_pacs008.xml": ["CLYDGB2S>BOFSGB2L>BSCHESMM>BSCHGB2L"],
    "pacs/cover_BtoC_pacs009cov.xml": ["CLYDGB2S>BOFSGB2L>BSCHESMM>BSCHGB2L"],
    "pacs/cover_CtoD_pacs009cov.xml": ["CLYDGB2S>BOFSGB2L>BSCHESMM>BSCHGB2L"],
    "pacs/fedwire_envelope_pacs008.xml": ["USABA/121182904>USABA/084106768"],
    "pacs/fedwire_intermediary_pacs008.xml": ["BANZBEBB>USABA/021307481>USABA/231981435>BANYBRRJ>BANXBRRJ"],
    "pacs/max_pacs008.xml": ["ABCDGBEF>PQRSUSNO"],
    "pacs/max_pacs009cov.xml": ["BCDEGBPQ>QRSTUSMN"],
    "pacs/min_pacs009.xml": ["ZABCGBVW>OPQRUSST"],
    "pacs/prefixed_pacs009cov.xml": ["CLYDGB2S>BOFSGB2L>BSCHESMM>BSCHGB2L"],
    "pacs/prefixed_prvs123_pacs008.xml": ["AABSLKLX>FUL PAY>CHGS>PAY>HANYUS33>CITIUS33>COMMERCIAL BANK"],
    "pacs/prowide_pacs.008.001.07.xml": ["ITUSUSP1>CITTGB2LPBG>ICBCUS4C>USTBUS31"],
    "pacs/prowide_pacs.008.001.07_ClrSysMmbId.xml": ["ITUSUSP1>CITTGB2LPBG>ICBCUS4C>USTBUS31"],
    "pacs/prowide_pacs.009.001.07.xml": ["SSTYPLP1>DDPPPLP1>HHPEIT21>RRPLZAJJ>CTZNCA8V001>HDSBKHPP"],
    "pacs/quackiso_bizmsg_pacs008.xml": ["DEUTDEFF>BNPAFRPP"],
    "pacs/quackiso_pacs009_cover.xml": ["DEUTDEFF>CHASUS33>CITIUS33>BNPAFRPP"],
    "pacs/rousseau_pacs.008.001.02.xml": ["DEUTDEFF>COBADEFF"],
    "pacs/rousseau_pacs.008.001.13.xml": ["DEUTDEFF>COBADEFF"],
    "pacs/serial_AtoB_pacs008.xml": ["RBOSGB2L>ABNANL2A>NDEAFIHH>HELSFIHH"],
    "pacs/serial_BtoC_pacs008.xml": ["RBOSGB2L>ABNANL2A>NDEAFIHH>HELSFIHH"],
    "pacs/serial_CtoD_pacs008.xml": ["RBOSGB2L>ABNANL2A>NDEAFIHH>HELSFIHH"],
    "pacs/vgi_pacs008_payment1.xml": ["DEUTDEFF>BNPAFRPP"],
    "pacs/serial_*": ["RBOSGB2L>ABNANL2A>NDEAFIHH>HELSFIHH"],
    "pacs/cover_*": ["CLYDGB2S>BOFSGB2L>BSCHESMM>BSCHGB2L"],
    "pacs/adv_*": ["HKBCCATTCLS>TDOMUS33>TDOMCATT>ROYCCAT2>NWBKGB2L>RBOSGB2L"],
}


@pytest.mark.parametrize("pattern", ROUTES)
def test_sample_gives_its_routes(shared, pattern):
    found = content(read(payments=list(shared.glob(pattern))))
    assert sorted({">".join(route) for route, _ in found}) == ROUTES[pattern]
    if "*" in pattern:
        assert [total[0] for total in found.values()] == [1]


@pytest.mark.parametrize("pattern", ["mt/*_rejt.txt", "mt/*_retn.txt"])
def test_returns_give_banks_and_no_relationship(shared, pattern):
    network = read(payments=list(shared.glob(pattern)))
    assert (bool(network.banks), network.relationship_count) == (True, 0)


def test_other_types_give_no_network(shared):
    with pytest.raises(InputError, match="empty"):
        read(payments=list(shared.glob("mt/*other-type.fin")))
