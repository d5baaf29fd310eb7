"""What `demo` and `monitor` share: showing events until they end or the user stops them."""

from __future__ import annotations

import argparse
import math
import signal
import sys
from collections.abc import AsyncGenerator
from contextlib import AsyncExitStack, aclosing
from typing import TYPE_CHECKING

from browox.cli import flags, output, sinks

if TYPE_CHECKING:
    from browox.analysis.options import Options
    from browox.signals.events import Event

__all__ = ["add_arguments", "add_chain_flags", "chain_options", "seconds", "watch"]


def seconds(text: str) -> float:
    """The type of a flag that takes a time."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 1 <= value < math.inf:
        raise argparse.ArgumentTypeError(f"give a number of seconds, 1 or more, not {text!r}")
    return value


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that `watch` reads."""
    output.add_format(parser)
    parser.add_argument(
        "--plain", action="store_true", help="print rows in a terminal too, not the live view"
    )
    sinks.add_arguments(parser)


def add_chain_flags(parser: argparse.ArgumentParser, title: str) -> argparse._ArgumentGroup:
    """Add the flags that `chain_options` reads."""
    group = parser.add_argument_group(title)
    flags.add_chain(group)
    flags.add_curve(group, "the stored one for real light, else none")
    return group


def chain_options(arguments: argparse.Namespace, stored_curve: bool) -> Options:
    """How the signal chain is to run on this computer."""
    from browox.analysis.options import Options
    from browox.signals.curve_choice import choose_curve

    profile = flags.chain_profile(arguments) or "default"
    curve, _, trust = choose_curve(arguments.curve or (None if stored_curve else "none"), profile)
    return Options(profile, curve, arguments.model, trust)


def watch(events: AsyncGenerator[Event, None], arguments: argparse.Namespace) -> int:
    """Show the events and hand them to the sinks; return the exit code."""
    import asyncio

    from browox.cli.live_rows import plain_rows
    from browox.live.terminal import live

    stopped_by = 0

    async def follow() -> None:
        task, loop = asyncio.current_task(), asyncio.get_running_loop()
        assert task

        def stop(number: int, _frame: object) -> None:
            nonlocal stopped_by
            stopped_by = number
            signal.signal(number, signal.SIG_DFL)
            loop.call_soon_threadsafe(task.cancel)

        for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):  # end as tidily as on Ctrl-C
            number = getattr(signal, name, None)
            if number and signal.getsignal(number) == signal.SIG_DFL:  # not under `nohup`
                stack.callback(signal.signal, number, signal.signal(number, stop))
        send = await stack.enter_async_context(sinks.open_sinks(arguments))
        if arguments.format == "table" and not arguments.plain and live.possible():
            show = await stack.enter_async_context(live.live_view())
        else:
            show = stack.enter_context(plain_rows(arguments.format))
        async for event in await stack.enter_async_context(aclosing(events)):
            send(event)
            show(event)

    async def main() -> None:
        async with stack:
            await follow()

    stack = AsyncExitStack()
    try:
        asyncio.run(main())
    except asyncio.CancelledError:
        if not stopped_by:
            raise
        sys.stdout.flush()
        return 128 + stopped_by
    return 0
