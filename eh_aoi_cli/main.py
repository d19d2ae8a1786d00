"""The entry point: exit codes, short errors and Ctrl-C."""

import codecs
import io
import os
import signal
import socket
import sys
import threading
import time
from typing import Any, NoReturn

from eh_aoi_cli.garbage import collect_garbage_seldom

BAD_INPUT, INTERRUPTED = 2, 130
_GRACE_SECONDS = 0.7


def run(arguments: list[str]) -> int:
    import typer

    from eh_aoi_cli import app as commands

    app = commands.app if arguments and arguments[0][:1] != "-" else commands.overview_app
    try:
        return app(arguments or ["--help"], prog_name="eh-aoi", standalone_mode=False) or 0
    except typer.TyperException as error:
        message = " ".join(getattr(error, "format_message", error.__str__)().splitlines())
    except ValueError as error:
        from eh_aoi_env import InputError

        if not isinstance(error, InputError):
            raise
        message = str(error)
    print("Error:", message, file=sys.stderr)
    return BAD_INPUT


def _exit_interrupted() -> NoReturn:
    if storage := sys.modules.get("eh_aoi_env.files.storage"):
        getattr(storage, "discard_unfinished_files", lambda: None)()
    show_cursor = b"\x1b[?25h" if os.isatty(2) else b""
    os.write(2, show_cursor + b"\nInterrupted.\n")
    os._exit(INTERRUPTED)


def _watch_for_interrupt() -> None:
    """The compiler and torch can delay or swallow KeyboardInterrupt; a thread then ends the run."""
    listener, sender = socket.socketpair()
    sender.setblocking(False)
    signal.set_wakeup_fd(sender.fileno())

    def watch() -> None:
        with sender:
            while signal.SIGINT not in listener.recv(64):
                pass
            time.sleep(_GRACE_SECONDS)
            _exit_interrupted()

    threading.Thread(target=watch, daemon=True).start()


def _spell_out(error: Any) -> tuple[str, int]:
    from eh_aoi_env.files.spelling import spelled

    return "".join(map(spelled, error.object[error.start : error.end])), error.end


def main() -> None:
    collect_garbage_seldom()
    codecs.register_error("eh-aoi-spelling", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="eh-aoi-spelling")  # not every terminal has ± and α
    _watch_for_interrupt()
    try:
        code = run(sys.argv[1:])
    except KeyboardInterrupt:
        code = INTERRUPTED
    if code == INTERRUPTED:
        _exit_interrupted()
    sys.exit(code)
