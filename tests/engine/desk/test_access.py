"""Who reaches what: every route with every role and with none, sessions, links and limits."""

import time
from io import BytesIO

import pytest

from cbaudit.engine.desk import forms, sessions
from cbaudit.engine.desk.address import Address
from cbaudit.engine.desk.app import create_app
from cbaudit.engine.desk.provider import Provider
from cbaudit.engine.workflow.monitoring.home import Home
from support.desk import Colleague, app_of, hidden_fields

OPEN_TO_STRANGERS = {"/sign-in", "/sign-in/link/<secret>", "/sign-in/start", "/sign-in/done"}
QUERIES = {"/requests/new": "?bank=VOIDXZ22"}
LEAST_ROLE = dict.fromkeys(("review", "waive", "match", "withdraw", "take up", "assign", "note", "return"), "analyst")
LEAST_ROLE |= dict.fromkeys(("declare", "override", "periodic review", "end", "ask", "answer"), "analyst")
LEAST_ROLE |= dict.fromkeys(("approve", "erase", "sign", "end sessions"), "approver")


def test_every_route_with_every_role_and_with_none(home, app, ids, reader, analyst, approver, pending):
    home.change_ruleset("separation}", "separation}, {use: counterparty-review}")
    home.monitor(1)
    analyst.do("ask", bank="VOIDXZ22", note="Who?", sent_on="2025-02-01", due_on="2025-02-10")
    numbers = {"requests": len(home.journal)}
    analyst.do("periodic review", path="/respondents/VOIDXZ22", bank="VOIDXZ22", outcome="retain", note="Checked.")
    [numbers["reviews"]] = pending()
    analyst.do("note", finding=ids["VOID"], file=(BytesIO(b"text"), "a.txt"))
    values = {"name": ids["VOID"], "bank": "VOIDXZ22", "key": "data", "run": "2025-01", "file": "report.html"}
    numbers["files"] = len(home.journal)
    assert LEAST_ROLE.keys() == forms._ACTS.keys()  # noqa: SLF001
    before = home.journal
    stranger = app.test_client()
    for rule in app.url_map.iter_rules():
        values |= {"number": numbers.get(rule.rule.split("/")[1]), "secret": "wrong"}
        path = rule.build({name: values[name] for name in rule.arguments})[1] + QUERIES.get(rule.rule, "")
        for method in rule.methods - {"HEAD"}:
            answer = stranger.open(path, method=method)
            assert "VOID" not in answer.get_data(as_text=True).replace(answer.location or "no address", "")
            assert "default-src 'none'" in answer.headers["Content-Security-Policy"]
            if rule.rule not in OPEN_TO_STRANGERS:
                assert answer.status_code == 401 or answer.location.startswith("/sign-in?"), path
        if rule.rule in OPEN_TO_STRANGERS:
            continue
        for role, person in {"reader": reader, "analyst": analyst, "approver": approver}.items():
            if "GET" in rule.methods:
                with person.client.get(path, follow_redirects=True) as answer:
                    assert (answer.status_code, answer.request.path != "/sign-in") == (200, True), path
            if "POST" in rule.methods:
                assert person.client.post(path, data={"act": "note", "case": "data", "note": "x"}).status_code == 403
            send = person.form()
            refused = [act for act, least in LEAST_ROLE.items() if role not in (least, "approver")]
            for act in refused if "POST" in rule.methods and path != "/sign-out" else ():
                assert send(act, path, finding=ids["VOID"], case="data", note="x").status_code == 403, (path, act)
    assert home.journal == before


def test_a_reader_sees_no_note_or_file_of_what_was_reported(home, ids, reader, analyst, approver, pending):
    secret = "Suspicious activity report filed"
    analyst.do("note", case="bank voidxz22", note=f"{secret}, on the case")
    analyst.do("review", finding=ids["VOID"], outcome="reported", note=secret, file=(BytesIO(b"x"), "Suspicious.pdf"))
    assert "Suspicious" not in reader.read("/approvals")
    analyst.do("review", finding=ids["LATE"], outcome="explained", note="An open note")
    approver.do("approve", proposal=pending())
    home.month(2)
    assert secret in (home.folder / "runs/2025-02/result.json").read_text()
    pages = [f"/findings/{ids['VOID']}", "/banks/VOIDXZ22", "/closed", "/", "/runs/2025-02/report.html"]
    assert [path for path in pages if "Suspicious" in reader.read(path)] == []
    assert secret in analyst.read(pages[0])
    assert "An open note" in reader.read(f"/findings/{ids['LATE']}")
    number = next(line["number"] for line in home.journal if "attachment" in line)
    files = [f"/files/{number}", "/runs/2025-02/result.json", "/runs/2025-02/payments/../result.json"]
    assert [reader.client.get(path).status_code for path in files] == [403] * 3


def test_a_link_works_once_and_a_new_one_ends_the_session(app, analyst):
    assert app.test_client().get(analyst.link).status_code == 403
    analyst.read("/")
    Colleague(app, "one, ANALYST", "reader")
    assert analyst.client.get("/").status_code == 302


def test_a_session_outlasts_a_restart_and_ends_by_time_by_signing_out_or_by_an_approver(
    home, app, analyst, approver, reader, monkeypatch
):
    restarted = app_of(home.folder).test_client()
    restarted.set_cookie("cbaudit-8321", analyst.client.get_cookie("cbaudit-8321").value)
    assert restarted.get("/").status_code == 200
    analyst.client.post("/sign-out", data=hidden_fields(analyst.read("/")))
    assert restarted.get("/").status_code == 302
    guest = next(line["guest"] for line in home.journal if line.get("role") == "reader")
    approver.do("end sessions", person=f"{guest['issuer']} {guest['subject']}")
    assert reader.client.get("/").status_code == 302
    later = time.time() + sessions.LINK_SECONDS + 1
    monkeypatch.setattr(time, "time", lambda: later)
    assert app.extensions["desk"].sessions.signed_in() == set()


def test_failed_sign_ins_are_limited(app):
    client = app.test_client()
    assert [client.get("/sign-in/link/guess").status_code for _ in range(11)] == [403] * 10 + [429]


def test_another_host_name_is_refused(analyst):
    assert analyst.client.get("/sign-in", headers={"Host": "rebound.example"}).status_code == 400


def test_with_a_provider_links_and_their_sessions_are_refused(home, analyst, cli):
    client = app_of(home.folder, Provider("https://provider.example", "desk", "secret")).test_client()
    client.set_cookie("cbaudit-8321", analyst.client.get_cookie("cbaudit-8321").value)
    assert client.get("/").status_code == 302
    link = cli("invite", "home", "Analyst Two", "--role", "analyst").out.strip()
    assert client.get(link).status_code == 403


def test_behind_a_proxy_the_cookie_is_for_https_alone(home, cli):
    app = create_app(Home(home.folder), Address(proxy="https://desk.example"), None)
    secret = cli("invite", "home", "Analyst", "--role", "analyst").out.strip().rpartition("/")[2]
    cookie = app.test_client().get(f"https://desk.example/sign-in/link/{secret}").headers["Set-Cookie"]
    assert all(part in cookie for part in ("__Host-", "Secure", "HttpOnly", "SameSite=Lax"))


@pytest.mark.parametrize(
    ("flags", "words"), [(["--host", "0.0.0.0"], "--url"), (["--url", "http://desk.example"], "https")]
)
def test_it_listens_beyond_this_machine_only_behind_https(home, cli, flags, words):
    cli("serve", "home", *flags).assert_refused(words)
