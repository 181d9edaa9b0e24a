"""The report at the paper's size: its weight, and the explorer in Chromium."""

import shutil

from .measure import Bench, Measured

_FRAME = Measured(0.05)
"""A fast typist's time between two keys."""

_TYPE = """(text) => {
    const input = document.getElementById("bank");
    const times = [...text].map((_, at) => {
        const start = performance.now();
        input.value = text.slice(0, at + 1);
        input.dispatchEvent(new Event("input"));
        document.body.offsetHeight;
        return performance.now() - start;
    });
    return Math.max(...times) / 1000;
}"""


def report(bench: Bench) -> None:
    from playwright.sync_api import sync_playwright

    bench.audit(*bench.paper_flags)
    path = bench.scratch / "run" / "report.html"
    print(f"| report.html at the paper's size: {path.stat().st_size / 1e6:.1f} MB | | | | 5 MB |", flush=True)
    chromium = shutil.which("chromium")
    if not chromium:
        print("| the explorer: Chromium is not installed | | | | |")
        return
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.goto(path.as_uri())
        page.wait_for_selector("#search[data-ready]")
        slowest = page.evaluate(_TYPE, bench.network.banks[-1])
    bench.row("the slowest key of a search in Chromium", Measured(slowest), _FRAME, "50 ms", 1)


SUITES = (report,)
