import csv
import io
from pathlib import Path

import networkx as nx
import pytest

from cbaudit import engine

MARKUP = "<img src=x onerror=alert(1)></script>'\""
ROUTES = {"S>A>US>M>X": 900, "US>N": 10_000, "N>X": 5, "US>P>R": 1, "US>Q>R": 1, "Q>T": 1, "US>P>W>T": 1, "R>US": 2}


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explorer")
    rows = [f"{route},{amount},USD,2025-03-01" for route, amount in ROUTES.items()]
    rows += [f"F{number}>US,{number},USD,2025-03-01" for number in range(14)]
    (folder / "p.csv").write_text("\n".join(["route,amount,currency,date", *rows]))
    entities = io.StringIO()
    names = [["id", "name", "sanctioned"], ["A", "Crédit Alfa", "no"], ["M", MARKUP, "no"], ["X", "Grim Bank", "yes"]]
    csv.writer(entities).writerows(names)
    (folder / "e.csv").write_text(entities.getvalue(), encoding="utf-8")
    engine.run(
        engine.load(payments=folder / "p.csv", entities=folder / "e.csv", own="US"), "review", out=folder / "run"
    )
    return folder / "run" / "report.html"


@pytest.fixture
def explore(open_report):
    def explore(path, **options):
        page = open_report(path, **options)
        page.wait_for_selector("#search[data-ready]")
        return page

    return explore


def pick(page, field, text):
    page.fill(field, text)
    page.press(field, "Enter")


def columns(page):
    return page.evaluate("all('.column').map((column) => all('.node', column).map((node) => node.firstChild.data))")


def test_a_bank_is_found_and_its_neighbours_open_by_keyboard(report, explore):
    page = explore(report)
    pick(page, "#bank", "alfa credit")
    assert columns(page) == [["S"], ["Crédit Alfa"], ["US"]]
    page.focus(".node[aria-pressed=true]")
    for key in ("ArrowRight", "Enter"):
        page.keyboard.press(key)
    assert columns(page)[3] == ["N", MARKUP, "P", "Q"]
    for key in ("ArrowRight", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    assert columns(page)[4] == ["Grim Bank"]
    assert "▲ listed · USD 900 in 1 payment" in page.inner_text(".node.listed")
    assert page.inner_text("#chosen h3") == f"{MARKUP} (M)"
    assert page.locator("#found .finding.critical").count() == 1
    page.click("#chosen a")
    page.wait_for_selector(".profile:target[open]")
    assert MARKUP in page.inner_text(".profile:target summary")
    assert page.locator("img").count() == 0


@pytest.mark.parametrize("query", ["Grim Bank (X)", "bank grim"])
def test_a_label_or_its_words_find_the_bank_and_its_findings(report, explore, query):
    page = explore(report)
    page.fill("#bank", query)
    assert page.locator("[role=option]").all_inner_texts() == ["Grim Bank (X)"]
    assert page.locator("#found .finding.critical").count() == 1


def test_a_wider_line_carries_more_and_a_long_column_unfolds(report, explore):
    page = explore(report)
    assert list(map(len, columns(page))) == [10, 1, 4]
    widths = [float(path.get_attribute("stroke-width")) for path in page.locator(".columns path").all()[-4:]]
    assert widths[0] > widths[1] > widths[2]
    page.click("text=Show more (6 left)")
    assert len(columns(page)[0]) == 16


@pytest.mark.parametrize(
    ("start", "end", "words", "route"),
    [
        ("US", "X", "has 2 hops. 1 payment took it.", ["US", MARKUP, "Grim Bank"]),
        ("US", "T", "No payment took it from end to end. 1 payment went between the two by another", ["US", "Q", "T"]),
        ("X", "US", "There is no route from Grim Bank (X) to US.", None),
    ],
)
def test_two_banks_give_a_shortest_route_and_whether_a_payment_took_it(report, explore, start, end, words, route):
    page = explore(report)
    pick(page, "#route-from", start)
    pick(page, "#route-to", end)
    assert words in page.inner_text("#explorer-says")
    assert route is None or columns(page) == [[bank] for bank in route]


def test_a_finding_opens_its_route(report, explore):
    page = explore(report)
    page.click(".rule .finding.critical .explore")
    assert columns(page) == [["S"], ["Crédit Alfa"], ["US"], [MARKUP], ["Grim Bank"]]
    assert 0 <= page.locator("#explorer").bounding_box()["y"] < 800


def test_routes_are_as_short_as_networkx_finds(run, write, explore):
    graph = nx.gnm_random_graph(40, 70, 3, directed=True)
    page = explore(
        run("--network", write("e.txt", "".join(f"{a} {b}\n" for a, b in graph.edges))).folder / "report.html"
    )
    found = page.evaluate("""async () => {
        const atlas = await Atlas.unpack(byId("search").dataset.atlas);
        const banks = [...atlas.ids.keys()];
        const routes = banks.flatMap((from) => banks.map((to) => atlas.shortestRoute(from, to)));
        return routes.filter(Boolean).map((route) => route.map((bank) => Number(atlas.ids[bank])));
    }""")
    graph.remove_nodes_from(list(nx.isolates(graph)))
    assert all(nx.is_path(graph, route) for route in found)
    assert {(route[0], route[-1]): len(route) - 1 for route in found} == {
        (start, end): hops for start, ends in nx.shortest_path_length(graph) for end, hops in ends.items()
    }


@pytest.mark.slow
@pytest.mark.parametrize("width", [360, 1280])
def test_it_fits_the_screen_and_axe_finds_no_violation(report, explore, width):
    from axe_playwright_python.sync_playwright import Axe

    page = explore(report, viewport={"width": width, "height": 700})
    page.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
    page.fill("#bank", "f")
    assert page.locator("[role=option]").count() == 10
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert [(fault["id"], fault["nodes"][0]["html"]) for fault in Axe().run(page).response["violations"]] == []


def test_static_pictures_remain_without_scripts_and_in_print(report, open_report):
    plain = open_report(report, java_script_enabled=False)
    printed = open_report(report)
    printed.emulate_media(media="print")
    printed.evaluate("document.body.classList.add('in-full')")
    for page in (plain, printed):
        assert not page.locator("#search").is_visible()
        assert page.locator("svg[aria-label='The whole network']").is_visible()
        assert page.locator("#summary .track").first.is_visible()


def test_the_summary_can_be_printed_alone(report, open_report):
    page = open_report(report)
    page.evaluate("() => { window.print = () => {} }")
    page.click("text=Print page one alone")
    page.emulate_media(media="print")
    page.evaluate("document.body.classList.add('in-full')")
    assert [section.get_attribute("id") for section in page.locator("section:visible").all()] == ["summary"]


def test_a_run_of_the_first_release_renders_in_the_new_order(cli, open_report, request):
    [stored, *_] = sorted((request.config.rootpath / "tests/stored/chain-1").rglob("result.json"))
    assert cli("report", stored.parent, "--out", "old.html").code == 0
    page = open_report(Path("old.html").resolve())
    assert page.locator("#sanctions + .rule").count() == 1
    assert "holds no map of the network" in page.inner_text("#search")
