"""Runs one command, and turns whatever stops it into one line and an exit status."""

from __future__ import annotations

import importlib
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import rsp_fast as rsp

from .messages import describe_error, say, show_warning
from .parser import build_parser

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 128 + signal.SIGINT


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    try:
        with _plain_warnings(), _orderly_termination():
            status = _run(argv)
            _flush()
        return status
    except BrokenPipeError:  # the reader has all that it wants
        _drop_unwritten_output()
        return 0
    except KeyboardInterrupt:
        _drop_unwritten_output()
        say("interrupted")
        return INTERRUPTED
    except (ValueError, OSError, MemoryError, ImportError) as error:
        _drop_unwritten_output()
        say(f"error: {describe_error(error)}")
        return BAD_INPUT
    except rsp.ConvergenceError as error:
        say(f"error: {describe_error(error)}")
        return FAILED
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        say(f"internal error: {error!r}; please report it (PYTHONDEVMODE=1 shows where it arose)")
        return FAILED


def _run(argv: Sequence[str] | None) -> int:
    try:
        args = build_parser().parse_args(argv)
        importlib.import_module(f".commands.{args.command}", __package__).run(args)
    except SystemExit as stop:  # after the help or the version, or on SIGTERM
        return int(stop.code or 0)
    return 0


@contextmanager
def _plain_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = show_warning
        yield


@contextmanager
def _orderly_termination() -> Iterator[None]:
    """Unwind on SIGTERM, as a batch scheduler sends it, so that drafts are removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous or signal.SIG_DFL)


def _flush() -> None:
    if sys.stdout is not None:
        sys.stdout.flush()


def _drop_unwritten_output() -> None:
    """Python flushes standard output on exit, and would complain of the same fault again."""
    try:
        _flush()
    except OSError:
        with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
