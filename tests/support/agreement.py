"""Reads each count and sum that `findings`, the desk, a dossier and the board paper share, as they print it."""

import csv
import json
import re
from collections import Counter
from pathlib import Path

from lxml import html

from cbaudit.engine.results.network import Value
from cbaudit.reports.formatting import money_of

from .desk import Colleague, app_of

ENDED = ("closed", "waived")


def words(element):
    return " ".join(element.text_content().split())


def assert_the_pages_agree(cli, folder, first, last, dossiers=1):
    """`first` and `last` are the days of all that was audited. Returns the board paper's text."""
    listed = json.loads(cli("findings", folder, "--closed", "--json").out)
    are_open = [one for one in listed if one["state"] not in ENDED]
    analyst = Colleague(app_of(folder), "Counter", "analyst")
    assert cli("report", folder, "--from", first, "--to", last, "--out", "paper.html", "--force").code == 0
    paper = html.parse("paper.html").getroot()

    queue = words(html.fromstring(analyst.read("/")))
    assert f"{len(are_open)} open finding" in queue
    assert re.search(rf"\b{len(are_open)} findings? (is|are) open", words(paper))
    table = {words(row[0]).split()[0].lower(): row for row in paper.xpath("//*[@aria-label='Findings']//tbody/tr")}
    assert +Counter({severity: int(words(row[5])) for severity, row in table.items()}) == Counter(
        one["severity"] for one in are_open
    )
    closed = sum(int(words(row[3])) for row in table.values())
    assert f"{closed} finding" in words(html.fromstring(analyst.read("/closed")))

    matters = paper.xpath("//*[@aria-label='Sanctioned banks' or @aria-label='Other serious findings']//tbody/tr")
    totals = set()
    for one in (one for one in listed if one["payments"]):
        rows = list(csv.DictReader(cli("findings", folder, one["id"]).out.splitlines()))
        assert len(rows) == one["payments"]
        assert _total(one).search(words(html.fromstring(analyst.read(f"/findings/{one['id']}"))))
        totals.add((one["payments"], money_of(Value(**one["value"]))))
    for in_all in (words(row[3]) for row in matters if words(row[3]) != "None"):
        count, money = re.fullmatch(r"(\d+) (?:stopped )?payments?, (.*)", in_all).groups()
        assert (int(count), money) in totals

    _compare_ratings(analyst, paper)
    for bank in list(dict.fromkeys(one["banks"][0] for one in listed if one["payments"] and one["banks"]))[:dossiers]:
        _compare_dossier(cli, folder, bank, listed)
    return words(paper)


def _total(finding):
    money = money_of(Value(**finding["value"]))
    return re.compile(rf"{re.escape(money)} in {finding['payments']} (stopped )?payment")


def _compare_ratings(analyst, paper):
    rows = html.fromstring(analyst.read("/respondents")).xpath("//tbody/tr")
    at_the_desk = Counter(re.search(r"\b(high|medium|low)\b", words(row[1]).lower())[1] for row in rows)
    bars = paper.xpath("//figure[contains(figcaption, 'risk rating')]//dt")
    assert +Counter({words(bar).lower(): int(words(bar.getnext())) for bar in bars}) == at_the_desk


def _compare_dossier(cli, folder, bank, listed):
    if cli("dossier", bank, "--home", folder, "--out", "dossier", "--force").code:
        return  # The history has since taken its payments out of the ledger.
    cards = html.fromstring(Path("dossier/dossier.html").read_text()).xpath("//article[p[@class='reference']]")
    by_id = {words(card[-1]).split()[1]: card for card in cards}
    for one in (one for one in listed if bank in one["banks"]):
        card = by_id[one["id"]]
        assert (words(card.xpath(".//*[contains(@class, 'pill')]")[0]) == "Open") == (one["state"] not in ENDED), one
        assert not one["payments"] or _total(one).search(words(card)), (one, words(card))
