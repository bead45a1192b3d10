"""A real server, started as a user starts it, and a real browser."""

import io
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import chdir, contextmanager
from unittest import mock
from urllib.parse import parse_qs, urlsplit

import pandas as pd
import pytest
from chromium import browser as browser
from commands import command

import weaklink
from weaklink.plugin import Request, Result

try:
    import weaklink_app.tab
    from weaklink_app.runs import Run, Store
    from weaklink_app.uploads import Uploads
except ModuleNotFoundError:  # The plugin is not installed.
    collect_ignore_glob = ["test_*.py"]

LAPTOP = {"width": 1280, "height": 720}
PATIENCE = 240_000  # Milliseconds. The other tests keep every core busy.


class Server:
    """The app in a process. It starts in `home`, and keeps its files in `temporary`."""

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
        self.page.get_by_role("button", name=name).and_(self.page.locator("button")).first.click()
        self.settle()

    def ask(self, name):
        self.press(name)
        self.wait()

    def sample_briefly(self):
        """Ask for far too few draws to converge."""
        self.unfold("Model settings")
        assert self.field("Sampler").input_value() == ""
        self.select("Sampler", "HMC")
        brief = {"chains": 4, "warmup": 12, "draws": 16, "retries": 0}
        for key, number in brief.items():
            self.fill(key.capitalize(), str(number))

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

    @property
    def command(self):
        return self.page.locator("#command").text_content()

    @property
    def is_stale(self):
        self.page.locator("iframe").wait_for()
        return "out of date" in self.page.get_by_role("heading", level=1).inner_text()

    def save(self, link, path):
        with self.page.expect_download() as download:
            self.page.get_by_role("link", name=link).click()
        download.value.save_as(path)
        return path

    def download(self, folder):
        """Unpack the run that is shown, and keep its zip file beside the folder."""
        assert self.errors == []
        shutil.unpack_archive(self.save("Download the run", folder.with_suffix(".zip")), folder)
        return folder


@pytest.fixture(scope="session")
def run_commands():
    """Run commands as `python -m weaklink` does, but in this process, which has its libraries."""

    def run(commands, folder):
        for line in commands.splitlines():
            with chdir(folder):
                assert command(*shlex.split(line)[3:]) == 0

    return run


class Desk:
    """A tab with no browser and no workers, for what the page does before any run."""

    def __init__(self, folder):
        self.store = Store(folder, None, Uploads(folder))
        self.entered = {}

    def upload(self, content, name="tests.csv"):
        if isinstance(content, dict):
            content = pd.DataFrame(content).to_csv(index=False)
        content = content.encode() if isinstance(content, str) else content
        return self.store.uploads.keep(io.BytesIO(content), name)

    def enter(self, changes=(), action="", subject=""):
        self.tab = weaklink_app.tab.Tab(self.store, self.entered)
        self.tab.change(dict(changes))
        self.tab.act(action, subject)
        self.entered, self.tests = self.tab.entered, self.tab.inputs.tests
        return self

    def drop(self, content, name="tests.csv"):
        return self.enter({"data.path": self.upload(content, name)})

    def run(self, task="design"):
        """A run that has its folder and its command, and is not started."""
        return Run(self.store, self.tab.question(task), self.entered, None)

    def specimens(self, task="design"):
        """As the command of that task reads them."""
        run = self.run(task)
        with (
            chdir(run.folder),
            mock.patch.object(Request, "perform", autospec=True, return_value=Result()) as perform,
        ):
            weaklink.run(task, run.proposal.path, progress=False, **run.proposal.keys)
            return perform.call_args.args[0].specimens()


@pytest.fixture
def desk(tmp_path_factory):
    return Desk(tmp_path_factory.mktemp("desk"))


@pytest.fixture
def value(tmp_path_factory):
    """The recommended values of the answer that a tab shows, from its file."""

    def recommended(tab):
        assert tab.errors == []
        assert not tab.is_stale
        path = tab.save("Download design.csv", tmp_path_factory.mktemp("run") / "design.csv")
        return pd.read_csv(path).query("method == 'recommended'")["value"].tolist()

    return recommended


@pytest.fixture(scope="session")
def expected():
    """The same values from Python, for a table that is written out."""

    def recommended(columns, **keys):
        table = weaklink.design(pd.DataFrame(columns), progress=False, **keys).table
        return pytest.approx(table.query("method == 'recommended'")["value"].tolist(), rel=1e-6)

    return recommended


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
