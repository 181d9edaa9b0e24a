"""A listed bank's name is a finding wherever a payment file holds it."""

import pytest

from support.home import OWN
from support.messages import agents, document, mt

NAME = "Wexcombe Bank"
SENT = mt(OWN, "BETAXB22") + "\n"
NUMBERED = mt(OWN, "BETAXB22", f"57D:{NAME}", reference="REF2").replace("0000000000", "1234000001")
RETURN = f"""<TxInf><RtrdIntrBkSttlmAmt Ccy="EUR">5</RtrdIntrBkSttlmAmt><IntrBkSttlmDt>2025-01-31</IntrBkSttlmDt>
<RtrChain>{agents(DbtrAgt="BETAXB22", CdtrAgt=OWN)}</RtrChain>
<OrgnlTxRef><CdtrAgt><FinInstnId><Nm>{NAME}</Nm></FinInstnId></CdtrAgt></OrgnlTxRef></TxInf>"""


def table(heading, cell):
    return f"date,route,{heading}\n2025-01-10,{OWN}>BETAXB22,\n2025-01-11,{OWN}>BETAXB22,{cell}"


@pytest.fixture
def screened(run, write):
    def screened(content, *flags):
        lists = write("list.csv", f"name\n{NAME}")
        return run("--payments", write("p.txt", content), "--own", OWN, "--sanctions", lists, *flags)

    return screened


@pytest.mark.parametrize("heading", ["INTERMEDIARY", "AWI_NAME", "field 7"])
def test_in_a_column_that_is_not_on_the_route(screened, heading):
    [finding] = screened(table(heading, NAME.upper()), "--route", "route").rule("sanctions-separation")["findings"]
    assert (finding["severity"], NAME in finding["message"]) == ("high", True)


@pytest.mark.parametrize(
    "message",
    [
        mt(OWN, "BETAXB22", f"72:/INS/{NAME.upper()}", reference="REF2"),
        mt("BETAXB22", OWN, "21:REF1", f"79:FUNDS FORWARDED\nTO {NAME.upper()}", kind="199"),
        f"{NUMBERED}\n{{1:F21{OWN}AXXX1234000001}}{{4:{{177:2501311200}}{{451:1}}{{405:T13}}}}",
        document(RETURN, kind="004"),
    ],
    ids=["its first word looks like a BIC", "free text", "refused by the network", "a returned payment"],
)
def test_in_a_message(screened, message):
    [finding] = screened(SENT + message).rule("sanctions-separation")["findings"]
    assert (finding["severity"], NAME in finding["message"]) == ("high", True)
