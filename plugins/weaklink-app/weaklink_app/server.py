"""Starting and stopping the server: its port, its address and its temporary folder."""

import errno
import logging
import secrets
import socket
import subprocess
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import ExitStack, chdir, closing, contextmanager, suppress
from pathlib import Path

import waitress

from weaklink.plugin import InputError
from weaklink_app.guards import LOOPBACK, guard
from weaklink_app.routes import make_app
from weaklink_app.workers import Workers

# A tab holds one thread while it waits for a run, and another while its file is read.
THREADS = 16


def serve(port: int, browser: bool, cores: int | None) -> None:
    """Serve the page until Ctrl-C."""
    token = secrets.token_urlsafe(24)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        listener = stack.enter_context(_listen(port))
        port = listener.getsockname()[1]
        root = stack.enter_context(_temporary_folder())
        app = make_app(root, stack.enter_context(closing(Workers(cores))))
        # Where no file lies, typed text that a plugin takes for a file's name finds none.
        stack.enter_context(chdir(tempfile.mkdtemp(dir=root)))
        guard(app, token, port)
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        server = waitress.create_server(
            app,
            sockets=[listener],
            threads=THREADS,
            max_request_body_size=app.config["MAX_CONTENT_LENGTH"] + 1,
        )
        address = f"http://{LOOPBACK}:{port}/?token={token}"
        print(f"The page is at {address}\nPress Ctrl-C here to stop it.", flush=True)
        if browser:
            # A browser that runs in the terminal would not return.
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        server.run()


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        why = "is in use" if error.errno == errno.EADDRINUSE else "may not be opened"
        raise InputError(
            f"Port {port} {why}. Give another app.port, or leave it out to take any free one."
        ).at(key="app.port") from None


@contextmanager
def _temporary_folder() -> Iterator[Path]:
    folder = tempfile.mkdtemp(prefix="weaklink-app-")
    with subprocess.Popen(
        [sys.executable, "-I", Path(__file__).with_name("sweeper.py"), folder],
        stdin=subprocess.PIPE,
        # The sweeper must outlive the terminal, so it has a session or a hidden console of its own.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    ):
        yield Path(folder)
