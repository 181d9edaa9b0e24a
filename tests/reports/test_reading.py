import pytest

from cbaudit.reports.html import HtmlReport, render


@pytest.fixture(scope="module")
def report(audit, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    HtmlReport().write(audit, folder)
    earlier = audit.model_copy(update={"rules": audit.rules[1:], "changes": None})
    HtmlReport().write_history({"runs/Q #1": earlier, "runs/Q2": audit}, folder / "history.html")
    return folder / "report.html"


def test_changes_and_waivers_are_marked_with_scripts_off(report, open_report):
    page = open_report(report, java_script_enabled=False)
    assert "What changed since 31 March 2025" in page.inner_text("#summary #changes")
    assert "fresh" in page.locator(".worst li").first.inner_text()
    assert "excused" not in page.inner_text(".worst")
    assert "Waived by +Ann through 30 June 2025. @risk <i>known</i>" in page.inner_text("#f-excused")
    assert "Waiver expired" in page.inner_text("#f-overdue")
    assert "Since 31 March 2025" in page.inner_text("#f-minor")
    assert [text.split()[3] for text in page.locator("#rule-1 .earlier").all_inner_texts()] == ["gone", "unseen"]
    assert "orphan" in page.inner_text("#dropped")
    assert page.locator("#waivers .due").count() == 4
    assert "FATF 13" in page.inner_text("#regulations")
    assert page.inner_text(".brand") == "<b>Team</b>"
    assert page.locator("input:visible, button").count() == 0


def test_tables_sort_by_keyboard_and_filter(report, open_report):
    page = open_report(report)
    sizes = page.locator("#rule-1 tbody tr:visible td:nth-child(2)")
    page.press("#rule-1 th:nth-child(2) button", "Enter")
    assert sizes.all_inner_texts() == ["-3", "0.5", "9", "80", "1,200", "–"]
    page.keyboard.press("Enter")
    assert sizes.all_inner_texts() == ["1,200", "80", "9", "0.5", "-3", "–"]
    page.fill("#rule-1 .filter input", "zur")
    assert sizes.all_inner_texts() == ["9"]
    page.emulate_media(media="print")
    page.evaluate("document.body.classList.add('in-full')")
    assert sizes.count() == 6


def test_a_search_shows_all_findings_of_one_bank(report, open_report):
    page = open_report(report)
    for query, count in {"=b1": 2, "credit": 2, "=B": 3, "nobody": 0, "": 0}.items():
        page.fill("#bank", query)
        assert page.locator("#found .finding").count() == count, query


@pytest.mark.parametrize("name", ["report.html", "history.html"])
def test_a_page_fits_a_phone_and_has_no_accessibility_fault(report, open_report, name):
    from axe_playwright_python.sync_playwright import Axe

    page = open_report(report.with_name(name), viewport={"width": 360, "height": 700})
    page.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    faults = Axe().run(page).response["violations"]
    assert [(fault["id"], fault["nodes"][0]["html"]) for fault in faults] == []


def test_the_history_links_each_run_and_leaves_a_gap_for_a_rule_that_did_not_run(report, open_report):
    page = open_report(report.with_name("history.html"))
    assert page.locator("#runs a").first.get_attribute("href") == "runs/Q%20%231/report.html"
    assert page.locator("#trends tr", has_text="Size").locator(".n").all_inner_texts() == ["–", "7"]


def test_a_pass_is_green_only_when_nothing_qualifies_it(audit):
    failed, passed = audit.rules[:2]
    doubted = passed.model_copy(update={"caveats": ["But."]})
    scope = audit.scope.model_copy(update={"warnings": []})
    for rule, tone in ((passed, "pass"), (doubted, "partial"), (failed, "partial")):
        edited = audit.model_copy(update={"verdict": "pass", "rules": [rule], "scope": scope})
        assert f'class="verdict {tone}"' in render(edited)
