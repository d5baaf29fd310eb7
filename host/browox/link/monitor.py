"""A device's events, over Bluetooth or a serial port."""

from collections.abc import AsyncGenerator, Sequence
from contextlib import aclosing

from browox.analysis.options import Options
from browox.errors import BrowoxError
from browox.signals.events import DeviceInfo, Event, Judged

__all__ = ["monitor"]

TIMEOUT_S = 10.0
BAUD = 115_200


async def monitor(
    device: str | None = None,
    *,
    serial: str | None = None,
    seconds: float | None = None,
    timeout_s: float = TIMEOUT_S,
    baud: int = BAUD,
    rate_hz: float | None = None,
    columns: Sequence[str] | None = None,
    options: Options | None = None,
) -> AsyncGenerator[Event, None]:
    """Yield the events of the device with this name or address, or of the only one in range.

    It ends after `seconds` of readings, if given; a lost link is otherwise retried for ever.
    `rate_hz`, `columns` and `options` are for a `serial` port that prints lines of light.
    """
    if device and serial:
        raise BrowoxError("Give either a Bluetooth device or a serial port, not both.")
    give_up_s = max(seconds, timeout_s) if seconds else None
    if serial:
        from browox.link import sketch, usb

        lines = sketch.Sketch(serial, options or Options(), rate_hz, columns)
        source = usb.watch(serial, lines, baud, timeout_s, give_up_s)
    else:
        from browox.link import ble

        source = ble.watch(device, timeout_s, give_up_s)
    passed_s = 0
    last_t_s: int | None = None
    async with aclosing(source) as events:
        async for event in events:
            yield event
            if isinstance(event, DeviceInfo):
                last_t_s = None
            elif isinstance(event, Judged):
                passed_s += 1 if last_t_s is None else event.reading.t_s - last_t_s
                last_t_s = event.reading.t_s
                if seconds and passed_s + 1 > seconds:
                    return
