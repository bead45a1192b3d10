"""The server's life: the port, the address, and leaving nothing behind."""

import errno
import logging
import secrets
import signal
import socket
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
        stack.enter_context(_hanging_up_interrupts())
        listener = stack.enter_context(_listen(port))
        port = listener.getsockname()[1]
        folder = tempfile.TemporaryDirectory(prefix="weaklink-app-", ignore_cleanup_errors=True)
        root = Path(stack.enter_context(folder))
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
def _hanging_up_interrupts() -> Iterator[None]:
    """Closing the terminal cleans up as Ctrl-C does, unless the server runs under nohup."""
    hangup = getattr(signal, "SIGHUP", None)
    in_main_thread = threading.current_thread() is threading.main_thread()
    if hangup is None or not in_main_thread or signal.getsignal(hangup) != signal.SIG_DFL:
        yield
        return
    signal.signal(hangup, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(hangup, signal.SIG_DFL)
