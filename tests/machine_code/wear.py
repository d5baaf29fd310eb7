"""Runs on both interpreters: the firmware is worn in dim, bright and moving light, with a host.

Arguments: the folders of the stand-ins and the firmware's source, the light, profile and seconds.
"""

import json
import os
import sys

sys.path.append(sys.argv[1])
light, profile, seconds = sys.argv[3], sys.argv[4], int(sys.argv[5])
with open("settings.json", "w") as file:
    json.dump({"version": 1, "profile": profile, "sensors": [0, 1]}, file)


class Like:
    """Another object's attributes, but for some."""

    def __init__(self, original, **changes):
        self._original = original
        for name, value in changes.items():
            setattr(self, name, value)

    def __getattr__(self, name):
        return getattr(self._original, name)


def show(line, length):
    print(bytes(line[: length - 2]).decode())
    typed.append(0x80)  # an ack


def type_one(buffer):
    buffer[0] = typed.pop(0)
    return 1


# The stand-ins need the boards' table whole, and packing has slimmed the firmware's own.
sys.path.insert(0, sys.argv[2])
from chips.board import install  # noqa: E402
from chips.clock import Clock  # noqa: E402
from chips.probe import probe  # noqa: E402

request = __import__("browox_firmware.link.lines").link.lines.encode_request()
del sys.path[0]
for name in [name for name in sys.modules if name.startswith("browox_firmware")]:
    del sys.modules[name]

clock = Clock(fast=True)
bus = probe(light, clock.now_us)
install(bus, clock, "pico")
port = Like(None, buffer=Like(None, write=show))
typed = list(request)
keyboard = Like(None, buffer=Like(None, readinto=type_one))
poller = Like(None, register=lambda *_: None, ipoll=lambda _: typed[:1])
sys.modules["select"] = Like(None, POLLIN=1, poll=lambda: poller)
sys.modules["os"] = Like(os, urandom=bytes)
sys.modules["sys"] = Like(
    sys, stdin=keyboard, stdout=port, implementation=Like(None, name="micropython")
)
app = __import__("browox_firmware.app").app.build()
console = __import__("browox_firmware.console").console.attach(app.publisher.received)
for poll in range(1, 8 * seconds + 1):
    if poll == 8 * (seconds - 2):
        bus.sensors[0].reflectance_ppm, bus.sensors[1].reflectance_ppm = 2000, 20_000_000
    clock.sleep_ms(120)
    app.poll()
    if poll % 8 == 0:
        app.second()
    console.poll()
    while app.publisher.poll():
        console.poll()
