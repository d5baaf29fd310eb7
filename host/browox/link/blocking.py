"""Readings for a script or a notebook that has no use for asyncio."""

import asyncio
from collections.abc import AsyncGenerator, Generator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress

from browox.signals.events import Event, Judged
from browox.signals.readings import Reading

__all__ = ["stream_readings"]

WAKE_S = 0.2


def _result(future: "Future[Reading | None]") -> Reading | None:
    """On Windows, Ctrl-C is not heard during a wait, and a lost link makes it an endless one."""
    while not future.done():
        wait([future], WAKE_S)
    return future.result()


def stream_readings(events: AsyncGenerator[Event, None]) -> Generator[Reading, None, None]:
    """The readings among the events of `monitor(...)` or `demo(...)`."""

    async def next_reading() -> Reading | None:
        async for event in events:
            if isinstance(event, Judged):
                return event.reading
        return None

    async def finish(task: "asyncio.Task[Reading | None]") -> None:
        task.cancel()
        await asyncio.wait([task])
        await events.aclose()
        await loop.shutdown_asyncgens()

    # The loop turns in a thread, since a notebook already runs one in this thread.
    loop = asyncio.new_event_loop()
    with ThreadPoolExecutor(1) as thread:
        task = loop.create_task(next_reading())
        try:
            while reading := _result(thread.submit(loop.run_until_complete, task)):
                yield reading
                task = loop.create_task(next_reading())
        finally:
            loop.call_soon_threadsafe(task.cancel)
            with suppress(RuntimeError):  # no thread takes work while the interpreter exits
                thread.submit(lambda: loop.run_until_complete(finish(task))).result()
                loop.close()
