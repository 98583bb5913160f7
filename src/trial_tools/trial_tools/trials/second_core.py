"""Lets a second core make items while this one uses them."""

import multiprocessing
import os
import signal
import traceback
from collections.abc import Iterable, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import TypeVar

ItemT = TypeVar("ItemT")


def has_second_core() -> bool:
    return len(os.sched_getaffinity(0)) > 1


def made_ahead(items: Iterable[ItemT]) -> Iterator[ItemT]:
    """A fork of this process goes through the items, a few ahead. What it raises is raised here."""
    context = multiprocessing.get_context("fork")
    taking, giving = context.Pipe(duplex=False)
    maker = context.Process(target=_give, args=(items, taking, giving), daemon=True)
    with taking:
        with giving:
            maker.start()
        try:
            while not isinstance(item := _take(taking), StopIteration):
                if isinstance(item, Exception):
                    raise item
                yield item  # type: ignore[misc]
        finally:
            maker.kill()
            maker.join()


def _take(taking: Connection) -> object:
    try:
        return taking.recv()
    except (EOFError, OSError):
        raise ChildProcessError("the second process was killed: try --jobs 1") from None


def _give(items: Iterable[object], taking: Connection, giving: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the first process to answer
    taking.close()  # so that the pipe breaks if that one dies
    with suppress(BrokenPipeError):
        try:
            for item in items:
                giving.send(item)
            giving.send(StopIteration())
        except Exception as error:
            error.add_note(traceback.format_exc())
            giving.send(error)
