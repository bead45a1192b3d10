"""Who is served, and what a browser can reach. Every request goes to the test's own server."""

import json
import os
import socket
import sys
import time
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlencode

import pytest
from commands import command

from weaklink.plugin import FILE_BYTES, example_file

STRENGTHS = example_file("strengths.csv").read_bytes()
pytestmark = pytest.mark.slow
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")


def fetch(server, path, body=None, headers=None, **query):
    connection = HTTPConnection("127.0.0.1", server.port, timeout=120)
    try:
        address = f"{path}?{urlencode({'token': server.token} | query)}"
        connection.request("GET" if body is None else "POST", address, body, headers or {})
        reply = connection.getresponse()
        return reply.status, reply.read().decode(errors="replace")
    finally:
        connection.close()


def upload(server, content=STRENGTHS, name="tests.csv"):
    return json.loads(fetch(server, "/files", content, name=name)[1])["id"]


def view(server, entered, action="", subject=""):
    body = json.dumps({"entered": entered, "action": action, "subject": subject})
    status, text = fetch(server, "/view", body)
    assert status == 200
    return json.loads(text)


def progress(server, run):
    return json.loads(fetch(server, f"/runs/{run}/progress")[1])


@pytest.fixture(scope="module")
def answered(server):
    """What the page holds once it has asked for a design value, which has since been found."""
    entered = view(server, {"data.path": upload(server)}, "ask", "design")["entered"]
    while progress(server, entered["runs"])["running"]:
        time.sleep(0.1)
    return entered


def test_every_address_needs_the_token_our_host_name_and_our_origin(server, answered):
    run = answered["runs"]
    requests = dict.fromkeys(["/", "/static/page.js"]) | {"/view": "{}", "/files": "a"}
    requests |= {"/folders": '{"name": "a", "members": {}}'}
    of_a_run = ("progress", "report.html", "folder.zip", "files/design.csv")
    requests |= {f"/runs/{run}/{each}": None for each in of_a_run}
    own = f"localhost:{server.port}"
    for path, body in requests.items():
        assert fetch(server, path, body)[0] == 200
        assert fetch(server, path, body, {"Host": own, "Origin": f"http://{own}"})[0] == 200
        for token in ("", server.token[:-1], "é"):
            assert fetch(server, path, body, token=token)[0] == 403
        for header in (
            {"Host": f"other.invalid:{server.port}"},
            {"Origin": "http://other.invalid"},
            {"Origin": "http://127.0.0.1:1"},
            {"Origin": "null"},
        ):
            status, text = fetch(server, path, body, header)
            assert status == 403
            assert server.token not in text


@on_linux
def test_it_listens_on_the_loopback_address_alone(server):
    tables = [each for each in (Path("/proc/net/tcp"), Path("/proc/net/tcp6")) if each.exists()]
    rows = [line.split() for each in tables for line in each.read_text().splitlines()[1:]]
    ours = [row[1] for row in rows if row[3] == "0A" and row[1].endswith(f":{server.port:04X}")]
    assert ours == [f"0100007F:{server.port:04X}"]


def test_a_browser_can_name_no_file_of_the_servers(server, answered):
    private = server.home / "private.csv"
    private.write_text("position,stress,strength\n0,1,7771\n1,2,7772\n2,1,7773\n")
    own = {"data.path": upload(server)}
    for name in (str(private), private.name, "../../../home/private.csv"):
        assert "Drop your file" in view(server, {"data.path": name})["html"]
        entered = own | {"data.defects": name, "loading": "table", "loading.path": name}
        reply = view(server, entered | {"fit": name, "hydra.run.dir": name}, "ask", "design")
        assert "777" not in reply["html"].partition("<tbody>")[2].partition("</tbody>")[0]
        assert "runs" not in reply["entered"]
    assert fetch(server, "/static/../guards.py")[0] == 404
    assert fetch(server, "/runs/../report.html")[0] == 404
    assert fetch(server, f"/runs/{answered['runs']}/files/../../tests.csv")[0] == 404


@pytest.mark.parametrize(
    "text", ["/tmp/x", "~/x", "a/../../x", r"C:\x", "file:///x", '"\\x2fx"', "${oc.env:HOME}"]
)
def test_typed_text_holds_no_path_and_no_interpolation(server, text):
    reply = view(server, {"data.path": upload(server), "data.covariates": text}, "ask", "design")
    assert "is not taken here" in reply["html"]
    assert "runs" not in reply["entered"]


def test_a_run_that_ends_between_two_requests_is_shown_at_the_next(server, answered):
    assert "<iframe" in view(server, answered)["html"]


def test_only_the_pages_own_questions_can_be_asked(server):
    for task in ("app", "study", "predict"):
        assert "runs" not in view(server, {"data.path": upload(server)}, "ask", task)["entered"]
    assert fetch(server, "/view", '{"entered": {"data.path": ["a"]}}')[0] == 400


@pytest.mark.parametrize(
    ("sent", "kept"),
    [("../../up.csv", "up.csv"), (r"C:\a\b.XLSX", "b.XLSX"), ("torch.py", "torch.py.txt")],
)
def test_an_upload_is_kept_in_a_folder_of_its_own_under_a_safe_name(server, sent, kept):
    (folder,) = server.temporary.glob(f"*/{upload(server, name=sent)}")
    assert [each.name for each in folder.iterdir()] == [kept]


def test_an_upload_over_the_readers_limit_is_refused_unread(server):
    assert fetch(server, "/files", b"", {"Content-Length": str(FILE_BYTES + 1)})[0] == 413


def test_a_port_in_use_gets_a_clear_message(server, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert command("task=app", f"app.port={server.port}") == 2
    assert f"Port {server.port} " in capsys.readouterr().err


def processes_marked(mark):
    def has_mark(path):
        try:
            return mark.encode() in path.read_bytes()
        except OSError:
            return False

    return [each for each in Path("/proc").glob("[0-9]*/environ") if has_mark(each)]


@on_linux
@pytest.mark.parametrize("end", ["Ctrl-C", "a closed console"])
def test_it_opens_the_browser_and_its_end_during_a_run_leaves_nothing(serving, tmp_path, end):
    opener, mark = tmp_path / "browser", f"weaklink-test-{os.getpid()}"
    opener.write_text(f'#!/bin/sh\necho "$1" > "{tmp_path}/opened"\n')
    opener.chmod(0o755)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    environment = {"BROWSER": str(opener), "MARK": mark, "LOKY_MAX_CPU_COUNT": "2"}
    with serving(f"app.port={port}", environment=environment) as server:
        entered = {"data.path": upload(server), "inference": "hmc", "inference.draws": "1000000"}
        run = view(server, entered, "ask", "fit")["entered"]["runs"]
        # A server that is killed cannot end its worker, which must notice in the midst of its fit.
        while end != "Ctrl-C" and (stage := progress(server, run))["share"] is None:
            assert stage["running"]
            time.sleep(0.1)
        while not (tmp_path / "opened").exists():
            time.sleep(0.1)
        assert len(processes_marked(mark)) >= 3
        assert list(server.temporary.rglob("tests.csv"))
        if end != "Ctrl-C":
            server.process.kill()  # As on Windows, the server has no time to tidy up.
            server.process.communicate(timeout=60)
    assert (server.port, server.process.returncode) == (port, 0 if end == "Ctrl-C" else -9)
    assert (tmp_path / "opened").read_text().strip() == server.address
    for _ in range(300):
        if processes_marked(mark):
            time.sleep(0.1)
    assert processes_marked(mark) == []
    assert list(server.temporary.glob("weaklink*")) == []
    assert [each for each in server.home.rglob("*") if each.is_file()] == []
