"""`fleetsim app`, driven in headless Chromium."""

import os
import re
import shutil
import socket
import subprocess
import sys
import zipfile
from importlib.util import find_spec
from urllib.parse import urlsplit

import pytest

import fleetsim

PATIENCE = 180_000  # ms; a first run compiles the engine, perhaps on a busy machine
QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
         "--disable-component-update", "--disable-sync"]  # fmt: skip

# The command, with any use of an address beyond loopback noted in a file and stopped.
WATCHED_SERVER = """
import sys

def watch(event, arguments):
    if event in ("socket.connect", "socket.bind", "socket.sendto"):
        host = arguments[1][0] if isinstance(arguments[1], tuple) else "localhost"
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    with open("addresses.txt", "a") as log:
        print(host, file=log)
    if host not in ("127.0.0.1", "::1", "localhost"):
        raise OSError("not loopback")

sys.addaudithook(watch)
from fleetsim.cli import main
main(["app", "oregon", "--set", "years=4", "--no-browser"])
"""


@pytest.fixture(scope="module")
def browser(need, streamlit):
    need(find_spec("playwright"), 'Playwright is absent: pip install ".[test]"')
    chromium = need(
        shutil.which(os.environ.get("FLEETSIM_CHROMIUM", "chromium")),
        "Chromium is absent: put chromium on PATH, or its path in FLEETSIM_CHROMIUM",
    )
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET, timeout=PATIENCE)


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    # The user's own Streamlit settings must not open the page to the network.
    theirs = {"STREAMLIT_SERVER_ADDRESS": "0.0.0.0", "STREAMLIT_BROWSER_GATHER_USAGE_STATS": "1"}
    # A proxy on loopback would hide where a request was going.
    direct = {key: value for key, value in os.environ.items() if not key.lower().endswith("_proxy")}
    with subprocess.Popen(
        [sys.executable, "-c", WATCHED_SERVER],
        cwd=folder, env=direct | theirs, stdout=subprocess.PIPE, text=True,
    ) as process:  # fmt: skip
        try:
            line = process.stdout.readline()
            assert line.startswith("The page is at http://127.0.0.1:"), line
            yield re.search(r"http://\S+", line)[0], folder / "addresses.txt"
        finally:
            process.terminate()
            try:
                process.wait(30)
            except subprocess.TimeoutExpired:
                process.kill()


@pytest.fixture
def expect(browser):
    from playwright.sync_api import expect

    expect.set_options(timeout=PATIENCE)
    return expect


@pytest.fixture
def page(browser, server):
    """The open page. Afterwards, all that it and its server asked for must be on loopback."""
    address, log = server
    context = browser.new_context(viewport={"width": 1400, "height": 1400})
    context.set_default_timeout(PATIENCE)
    asked = []
    context.on("request", lambda request: asked.append(request.url))
    context.route(lambda url: urlsplit(url).hostname != "127.0.0.1", lambda route: route.abort())
    page = context.new_page()
    page.on("websocket", lambda websocket: asked.append(websocket.url))
    page.goto(address)
    settle(page, "Download these results")
    yield page
    assert page.get_by_test_id("stException").count() == 0
    context.close()
    parts = [urlsplit(url.removeprefix("blob:")) for url in asked if not url.startswith("data:")]
    assert {part.scheme for part in parts} == {"http", "ws"}
    assert {part.hostname for part in parts} == {"127.0.0.1"}
    assert {"127.0.0.1"} <= set(log.read_text().split()) <= {"127.0.0.1", "::1", "localhost"}


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def settle(page, name):
    """Wait for a button, and then for the page to finish drawing."""
    button(page, name).wait_for()
    page.locator("[data-test-script-state=notRunning]").wait_for()


def choose(page, label, option):
    page.get_by_role("combobox", name=label).fill(option)
    page.get_by_role("option", name=option).click()


def enter(page, label, value):
    field = page.get_by_label(label, exact=True)
    field.fill(value)
    field.press("Enter")


def download(page, name, path):
    with page.expect_download() as started:
        button(page, name).click()
    started.value.save_as(path)
    return path


def upload(page, name, content):
    file = {"name": name, "mimeType": "text/plain", "buffer": content.encode()}
    page.locator("input[type=file]").set_input_files(file)


def test_changes_give_the_numbers_of_the_command_line(page, expect, cli, tmp_path):
    cards = page.locator(".cards dd")
    assert page.get_by_text("Deploy").count() == 0
    first = cards.last.inner_text()

    enter(page, "Supplies per trip ($)", "600")
    expect(cards.last).not_to_have_text(first)
    settle(page, "My changes: 1")
    second = cards.last.inner_text()

    page.get_by_role("tab", name="Policies").click()
    choose(page, "Add a policy", "Catch limit")
    enter(page, "Limit (t a year)", "3000")
    button(page, "Add this policy").click()
    expect(cards.last).not_to_have_text(second)
    settle(page, "My changes: 2")

    file = download(page, "Download the scenario", tmp_path / "mine.toml")
    totals = cli("run", file, "--json").json["totals"]
    shown = [float(card.replace(",", "")) for card in cards.all_inner_texts()]
    exact = [totals[name] for name in ("trips", "landings", "revenue", "npv", "welfare")]
    assert shown == pytest.approx(exact, abs=0.5)
    wanted = {"years": 4, "fleets.specialist.supplies_per_trip": 600,
              "policies": [{"kind": "catch-limit", "limit": 3000}]}  # fmt: skip
    assert fleetsim.load(file) == fleetsim.load("oregon", wanted)

    with zipfile.ZipFile(download(page, "Download these results", tmp_path / "a.zip")) as archive:
        archive.extractall(tmp_path)
    assert fleetsim.load_results(tmp_path / "oregon-run").totals == totals


def test_uploads_are_refused_as_on_the_command_line_and_stay_text(page, expect, cli, tmp_path):
    marked = "**a** $b$ $c$ <b>d</b> ![e](http://127.0.0.1/e.png) :smile: www.f.test -> `g`"
    scenario = f"""
        base = "oregon-base"
        title = '{marked}'
        years = 2
        units.effort = '{marked}'
        every_fleet.fuel_price = "fuel.csv"
        policies = [{{ kind = "closure", name = '{marked}', months = ["Apr"] }}]
    """
    (tmp_path / "mine.toml").write_text(scenario)
    choose(page, "Scenario", "Upload your own...")
    upload(page, "mine.toml", scenario)
    refused = cli("run", "mine.toml")
    assert refused.status == 2
    expect(page.locator(".problem")).to_have_text(refused.err.removeprefix("fleetsim: ").strip())

    upload(page, "fuel.csv", "year,fuel_price\n1,0.5\n2,0.6\n")
    expect(page.locator("h1")).to_have_text(marked)
    settle(page, "Download these results")
    side = page.get_by_test_id("stSidebar")
    # The policy's name is a label, and the unit of effort is in two.
    assert side.text_content().replace("\u2060", "").count(marked) >= 3
    assert side.locator("a, img, strong, b, code, .katex").count() == 0


def test_another_site_is_refused_without_a_look_up_of_our_address(server):
    address, log = server
    port = urlsplit(address).port
    with socket.create_connection(("127.0.0.1", port), timeout=PATIENCE / 1000) as connection:
        connection.sendall(
            f"GET /_stcore/stream HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\nUpgrade: websocket\r\n"
            "Connection: Upgrade\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n"
            "Sec-WebSocket-Version: 13\r\nOrigin: http://other.test\r\n\r\n".encode()
        )
        assert connection.makefile().readline().split()[1] == "403"
    assert set(log.read_text().split()) <= {"127.0.0.1", "::1", "localhost"}
