"""A real server, started as a user starts it, and a real browser."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import parse_qs, urlsplit

import pytest
from chromium import browser as browser

LAPTOP = {"width": 1366, "height": 680}
PATIENCE = 240_000  # Milliseconds. The other tests keep every core busy.


class Server:
    """temporary: where it keeps its files. home: the folder that it was started in."""

    def __init__(self, folder, *keys, environment=None):
        self.temporary, self.home = folder / "temporary", folder / "home"
        self.temporary.mkdir(), self.home.mkdir()
        self.process = subprocess.Popen(
            [sys.executable, "-m", "weaklink", "task=app", *keys],
            cwd=self.home,
            env=os.environ | {"TMPDIR": str(self.temporary)} | (environment or {}),
            stdout=subprocess.PIPE,
            text=True,
            # A test runner in the background ignores Ctrl-C, and a terminal does not.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        self.address = re.search(r"http://\S+", self.process.stdout.readline())[0]
        parts = urlsplit(self.address)
        self.port, self.token = parts.port, parse_qs(parts.query)["token"][0]

    def stop(self):
        self.process.send_signal(signal.SIGINT)
        self.process.communicate(timeout=60)


class Tab:
    """What a user does. Everything is found by its label, as a screen reader finds it."""

    def __init__(self, page):
        self.page = page

    def settle(self):
        self.page.wait_for_selector("#view[aria-busy=false]")

    def drop(self, name, content):
        transfer = self.page.evaluate_handle(
            """([name, bytes]) => {
                const transfer = new DataTransfer();
                transfer.items.add(new File([new Uint8Array(bytes)], name));
                return transfer;
            }""",
            [name, list(content.encode() if isinstance(content, str) else content)],
        )
        self.page.dispatch_event("main", "drop", {"dataTransfer": transfer})
        self.settle()

    def field(self, label):
        return self.page.get_by_label(label, exact=True).locator("visible=true")

    def fill(self, label, text):
        self.field(label).fill(text)

    def select(self, label, option):
        self.field(label).select_option(label=option)
        self.settle()

    def attach(self, label, path):
        self.field(label).set_input_files(path)
        self.settle()

    def pick(self, text):
        self.page.locator("label.choice", has_text=text).first.click()
        self.settle()

    def unfold(self, text):
        self.page.locator("details:not([open]) > summary", has_text=text).first.click()

    def press(self, name):
        self.page.get_by_role("button", name=name).first.click()
        self.settle()

    def ask(self, name):
        self.press(name)
        self.wait()

    def sample_briefly(self):
        """Far too little to converge. Returns the same as keys of the command line."""
        self.unfold("Model settings")
        assert self.field("Sampler").input_value() == ""
        self.select("Sampler", "HMC")
        brief = {"chains": 4, "warmup": 12, "draws": 16, "retries": 0}
        for key, number in brief.items():
            self.fill(key.capitalize(), str(number))
        return ["inference=hmc", *(f"inference.{key}={number}" for key, number in brief.items())]

    def wait(self):
        self.page.wait_for_selector("[data-running]", state="detached")
        self.settle()

    @property
    def errors(self):
        return self.page.locator(".error, #trouble:not(:empty)").all_inner_texts()

    @property
    def report(self):
        assert self.errors == []
        return self.page.frame_locator("iframe").locator("main").inner_text()

    def download(self, folder):
        assert self.errors == []
        with self.page.expect_download() as download:
            self.page.get_by_role("link", name="Download the run").click()
        shutil.unpack_archive(download.value.path(), folder, "zip")
        return folder


@pytest.fixture(scope="session")
def serving(tmp_path_factory):
    @contextmanager
    def start(*keys, **options):
        server = Server(tmp_path_factory.mktemp("app"), *keys, **options)
        try:
            yield server
        finally:
            if server.process.returncode is None:
                server.stop()

    return start


@pytest.fixture(scope="session")
def server(serving):
    with serving("app.browser=false") as server:
        yield server


@pytest.fixture
def open_tab(browser):
    """No tab may log an error, or ask anything of an address other than its server's."""
    faults = []

    def new(server):
        page = context.new_page()
        own = (f"http://127.0.0.1:{server.port}/", "data:", "blob:")
        page.on("request", lambda each: each.url.startswith(own) or faults.append(each.url))
        page.on("console", lambda each: each.type == "error" and faults.append(each.text))
        page.on("pageerror", lambda error: faults.append(error.message))
        page.goto(server.address)
        tab = Tab(page)
        tab.settle()
        return tab

    with browser.new_context(viewport=LAPTOP) as context:
        context.grant_permissions(["clipboard-read", "clipboard-write"])
        context.set_default_timeout(PATIENCE)
        yield new
    assert faults == []


@pytest.fixture
def tab(open_tab, server):
    return open_tab(server)
