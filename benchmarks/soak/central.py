"""Runs on MicroPython: a central that connects, takes the stream, and goes out of range."""

import binascii
import random

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

STREAM, CONTROL, SPO2, HEART_RATE = "b70c0002", "b70c0003", "2a5f", "2a37"
ACK, ACK_WANTED, NUMBER_MASK = 0x80, 0x40, 0x3F
LONGEST_TIMEOUT_US = 32_000_000  # until Bluetooth gives a silent link up


class Central:
    """Loses one link in each `period_us`, or with 0 never connects."""

    def __init__(self, period_us: int, request: bytes) -> None:
        self.lost_links = self.packets = 0
        self._period_us = period_us
        self._request = request
        self._handles: dict[str, int] = {}
        self._advertising = self._connected = False
        self._connect_us = period_us // 8
        self._silent_us = self._lost_us = 0

    def step(self, stack: "Any", now_us: int) -> None:
        """Carry what the device has sent, and answer."""
        silent = self._connected and now_us >= self._silent_us
        ends = silent and now_us >= self._lost_us
        for event in stack.drain(0 if silent else None):
            if event[0] == "services":
                self._handles = {m[0][:8]: m[2] for _, members in event[1] for m in members}
            elif event[0] == "advertise":
                self._advertising = True
            elif event[0] == "notify" and event[1] == self._handles[STREAM]:
                self.packets += 1
                header = int(event[2][:2], 16)
                if header & ACK_WANTED:
                    self._write(stack, bytes((ACK | header & NUMBER_MASK,)))
        if ends:
            self._connected = False
            self.lost_links += 1
            stack.hear(["disconnect"])
        elif self._period_us and self._advertising and now_us >= self._connect_us:
            self._connect(stack, now_us)

    def _connect(self, stack: "Any", now_us: int) -> None:
        self._advertising, self._connected = False, True
        self._connect_us += self._period_us
        self._silent_us = now_us + self._period_us // 4
        longest_us = min(self._period_us // 4, LONGEST_TIMEOUT_US)
        self._lost_us = self._silent_us + random.randint(longest_us // 8, longest_us)
        stack.hear(["connect"])
        stack.hear(["mtu", random.choice((23, 185, 247))])
        if random.getrandbits(2):
            self._write(stack, self._request)
        else:  # a phone
            for uuid in (SPO2, HEART_RATE):
                stack.hear(["subscribe", self._handles[uuid], True])

    def _write(self, stack: "Any", data: bytes) -> None:
        stack.hear(["write", self._handles[CONTROL], binascii.hexlify(data).decode()])
