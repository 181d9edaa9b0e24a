"""Two people sign in through a real provider, and take findings through every kind of decision, with no script."""

import pytest

from cbaudit.engine.desk.inviting import invitation_link
from cbaudit.engine.workflow.monitoring.home import Home
from support.desk import free_port, served
from support.home import OWN
from support.provider import PASSWORD, provider

PEOPLE = ["one:Analyst One:analysts", "two:Approver Two:officers", "three:Someone Else:sales"]
ROLES = "governance: {roles: {analyst: analysts, approver: officers}}\nrules:"


def signed_in(browser, url, login):
    page = browser.new_context(java_script_enabled=False, base_url=url).new_page()
    page.set_default_timeout(20_000)
    page.goto("/approvals")
    page.get_by_role("link", name="Sign in").click()
    for field, text in (("login", login), ("password", PASSWORD)):
        page.fill(f"input[name={field}]", text)
        with page.expect_navigation():
            page.press(f"input[name={field}]", "Enter")
    if not page.url.startswith(url):
        page.click("button[value=accept]")
    return page


@pytest.mark.slow
def test_two_people_decide_everything_and_the_commands_agree(home, cli, browser, tmp_path):
    home.change_ruleset("rules:", ROLES)
    home.write("list.csv", "bic,name\nVOIDXZ22,\nLATEXZ22,\nGONEXZ22,\nWISPXZ22,\nGRIMXZ22,Grimwater Fictional Bank")
    home.send(f"D,2025-01-13,{OWN}>WISPXZ22,3,USD")
    home.send(f"E,2025-01-14,{OWN}>GONEXZ22,4,USD")
    home.monitor(1)
    (home.folder / "in/3.csv").unlink()
    cli("ledger", "remove", "home/ledger", "--file", "3.csv")
    home.monitor(1)
    ids = {one["banks"][0][:4].upper(): one["id"] for one in home.listed()}
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    with provider(tmp_path, port, PEOPLE) as environment, served("home", port, environment):
        assert "None of your groups" in signed_in(browser, url, "three").inner_text("main")
        analyst, approver = (signed_in(browser, url, login) for login in ("one", "two"))
        assert (analyst.url, "Analyst One, analyst" in analyst.inner_text("header")) == (f"{url}/approvals", True)

        def propose(bank, choice, label="What you found", button="Propose", opening=None):
            analyst.goto(f"/findings/{ids[bank]}")
            if opening:
                analyst.get_by_text(opening).click()
            if choice:
                analyst.get_by_label(choice).check()
            analyst.get_by_label(label).fill(f"Looked into {bank}.")
            analyst.get_by_role("button", name=button, exact=True).click()
            assert "Proposed." in analyst.inner_text("[role=status]")
            assert analyst.get_by_role("button", name="Approve", exact=True).count() == 0

        def approve_all():
            approver.goto("/approvals")
            for box in approver.get_by_role("checkbox").all():
                box.check()
            approver.get_by_role("button", name="Approve the ticked").click()

        propose("VOID", "Close it as explained")
        approver.goto(f"/findings/{ids['VOID']}")
        approver.get_by_text("Return it with a note").click()
        approver.get_by_label("What it lacks").fill("This must go higher.")
        approver.get_by_role("button", name="Return it").click()
        propose("VOID", "Escalate it")
        approver.reload()
        approver.get_by_role("button", name="Approve").click()
        assert {one["id"]: one["state"] for one in home.listed()}[ids["VOID"]] == "escalated"

        propose("VOID", "Close it as reported")
        propose("WISP", "Close it as explained")
        propose("GONE", "Close it as an error")
        propose("LATE", None, "Why you accept it", "Propose the waiver", "Or waive it for a time")
        propose("GRIM", "is not Grimwater", "How you know", "Propose this answer")
        assert home.monitor(1).code == 1
        approve_all()
        assert home.monitor(1).code == 0
        analyst.goto("/")
        assert "Nothing is open." in analyst.inner_text("main")
    assert home.states() == {"A": "reported", "B": "waived", "C": "dismissed", "D": "explained", "E": "error"}
    assert {line["how"] for line in home.journal if line["kind"] == "decided"} == {"oidc"}
    assert cli("verify", "home").code == 0


@pytest.mark.slow
@pytest.mark.parametrize("width", [390, 1280])
def test_the_pages_pass_the_accessibility_check(home, ids, analyst, browser, width):
    from axe_playwright_python.sync_playwright import Axe

    home.change_ruleset(
        "sanctions-separation}", "sanctions-separation, with: {min_hops: 2}}, {use: counterparty-review}"
    )
    home.monitor(1)
    analyst.do("ask", bank="VOIDXZ22", note="Who?", sent_on="2025-02-01", due_on="2025-02-10")
    request = len(home.journal)
    analyst.do("review", finding=ids["VOID"], outcome="explained", note="Fine.")
    paths = ["/", "/approvals", "/decide", "/closed", "/runs", "/ruleset", "/people", "/search?q=xz", "/cases/data"]
    paths += [f"/findings/{ids['VOID']}", f"/findings/{ids['GRIM']}", "/banks/VOIDXZ22", "/sign-in"]
    paths += ["/respondents", "/respondents/VOIDXZ22", "/requests", f"/requests/{request}", "/papers"]
    paths += ["/requests/new?bank=VOIDXZ22"]
    port = free_port()
    with served("home", port):
        page = browser.new_context(viewport={"width": width, "height": 800}, bypass_csp=True).new_page()
        page.goto(invitation_link(Home(home.folder), "Approver One", "approver"))
        for path in paths:
            assert page.goto(f"http://127.0.0.1:{port}{path}").ok
            page.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
            assert page.evaluate("document.documentElement.scrollWidth") <= width, path
            faults = Axe().run(page).response["violations"]
            assert [(path, fault["id"], fault["nodes"][0]["html"]) for fault in faults] == []
