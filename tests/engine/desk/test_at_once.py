"""Twenty clients at once, beside `monitor`, while the server is killed."""

import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from pathlib import Path

import requests

from cbaudit.engine.desk.inviting import invitation_link
from cbaudit.engine.workflow.monitoring.home import Home
from support.desk import free_port, hidden_fields, served


def test_no_act_that_was_confirmed_is_lost(home, ids, cli):
    port = free_port()
    page = f"http://127.0.0.1:{port}/findings/{ids['VOID']}"
    confirmed = []
    stop = threading.Event()

    def work(number, browser):
        for turn in count():
            if stop.is_set():
                return
            with suppress(requests.ConnectionError, requests.exceptions.ChunkedEncodingError):
                fields = hidden_fields(browser.get(page, timeout=60).text)
                note = f"Note {turn} of client {number}"
                act = {"act": "review", "outcome": "escalated"} if turn % 3 == 2 else {"act": "note"}
                form = {**fields, **act, "finding": ids["VOID" if turn % 3 == 2 else "LATE"], "note": note}
                if browser.post(page, form, allow_redirects=False, timeout=60).status_code == 303:
                    confirmed.append(note)
                continue
            time.sleep(0.2)

    def until_confirmed(least):
        deadline = time.monotonic() + 100
        while len(confirmed) < least:
            assert time.monotonic() < deadline
            time.sleep(0.01)

    browsers = [requests.Session() for _ in range(20)]
    home.send(*home.usual(2))
    with ThreadPoolExecutor(len(browsers)) as pool:
        try:
            with served("home", port):
                for number, browser in enumerate(browsers):
                    browser.trust_env = False
                    browser.get(invitation_link(Home(home.folder), f"Analyst {number}", "analyst")).raise_for_status()
                command = [Path(sys.executable).with_name("cbaudit"), "monitor", "home", "--as-of", "2025-03-02"]
                monitor = subprocess.Popen(command, stdout=subprocess.DEVNULL)
                clients = [pool.submit(work, *pair) for pair in enumerate(browsers)]
                until_confirmed(60)
            with served("home", port):
                until_confirmed(len(confirmed) + 40)
                assert monitor.wait(100) == 1
        finally:
            stop.set()
    for client in clients:
        client.result()
    written = [line.get("note") or line.get("review", {}).get("note") for line in home.journal]
    assert [written.count(note) for note in confirmed] == [1] * len(confirmed)
    assert sum(line["kind"] == "proposed" for line in home.journal) == 1
    assert cli("verify", "home").code == 0
