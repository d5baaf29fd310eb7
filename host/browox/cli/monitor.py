"""`browox monitor`."""

import argparse

from browox.cli import watching
from browox.errors import BrowoxError

_FOR_TEXT = ("rate", "columns", "profile", "curve", "model")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "device",
        nargs="?",
        metavar="DEVICE",
        help="a name or address from browox scan (default: the only device in range)",
    )
    parser.add_argument(
        "--serial",
        nargs="?",
        const="",
        metavar="PORT",
        help="use a serial port instead of Bluetooth (default PORT: the only board on USB)",
    )
    parser.add_argument(
        "--seconds", type=watching.seconds, metavar="N", help="stop after N seconds of readings"
    )
    parser.add_argument(
        "--timeout",
        type=watching.seconds,
        default=10.0,
        metavar="SECONDS",
        help="how long to look for the device (default: 10)",
    )
    text = watching.add_chain_flags(parser, "for a serial port that prints red and IR as text")
    text.add_argument(
        "--baud", type=int, default=115_200, metavar="N", help="the port's speed (default: 115200)"
    )
    text.add_argument(
        "--rate",
        type=float,
        metavar="HZ",
        help="samples per second, 20 to 1000 (default: timed as they arrive)",
    )
    text.add_argument(
        "--columns",
        metavar="NAMES",
        help="what a line's bare numbers are, such as _,ir,red (default: red,ir)",
    )
    watching.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    from browox.link.monitor import monitor

    port = arguments.serial
    given = [name for name in _FOR_TEXT if getattr(arguments, name) is not None]
    if port is None and given:
        raise BrowoxError(
            f"--{given[0]} is for text on a --serial port; a browox device has its own settings "
            "(see browox config)."
        )
    if port == "":
        from browox.link.ports import find_port

        try:
            port = find_port()
        except BrowoxError as error:
            raise BrowoxError(str(error).replace("--port", "--serial PORT")) from error
    events = monitor(
        arguments.device,
        serial=port,
        seconds=arguments.seconds,
        timeout_s=arguments.timeout,
        baud=arguments.baud,
        rate_hz=arguments.rate,
        columns=arguments.columns.replace(" ", "").lower().split(",")
        if arguments.columns
        else None,
        options=watching.chain_options(arguments, stored_curve=True) if port else None,
    )
    return watching.watch(events, arguments)
