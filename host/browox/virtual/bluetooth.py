"""MicroPython's `bluetooth` module for the virtual device, with the real one's bad manners.

It follows extmod/modbluetooth.c, with NimBLE behind it on an ESP32 and BTstack on a Pico. It runs
on MicroPython and on CPython. What happens on the air comes in through `hear` and goes out through
`drain`, as lists that JSON can carry.
"""

import binascii

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

ENOMEM, ENODEV, EINVAL, ENOTCONN = 12, 19, 22, 128  # the last as newlib has it, on an ESP32
ESP32_BUFFERS = 12  # notifications that NimBLE holds before it refuses more
PICO_TABLE_BYTES = 512
ADVERTISING_BYTES = 31
_NOTIFY_OR_INDICATE = 0x30
_PENDING_BYTES = 32  # what BTstack's glue puts before its copy of a notification
_NO_CONNECTION = 0xFFFF
_PEER_KEYS = 2  # NimBLE's type of secret


class Halt(SystemExit):
    """The real board would stop here, with no exception for the firmware to catch."""


class UUID:
    def __init__(self, value: "int | str") -> None:
        self.text = "%04x" % value if isinstance(value, int) else value


class Stack:
    """What both ports have in common."""

    _not_connected = ENOTCONN

    def __init__(self) -> None:
        self.table_bytes = 65  # as BTstack counts them
        self.waiting: list[bytes] = []  # notifications not yet carried, each after its handle
        self._out: list[list[Any]] = []
        self._active = False
        self._handler: Callable[[int, tuple], Any] | None = None
        self._values: dict[int, bytes] = {}
        self._buffers: dict[int, tuple[int, bool]] = {}
        self._connection: int | None = None
        self._connections = 0
        self._mtu = 23

    def active(self, on: "bool | None" = None) -> bool:
        if on is not None:
            if self._active and not on:
                self._out.append(["off"])
                self._connection = None
            self._active = on
        return self._active

    def config(self, **settings: "Any") -> None:
        for key, value in settings.items():
            if key not in ("gap_name", "mtu"):
                raise ValueError("unknown config param")
            self._need_active()
            if key == "mtu":
                self._out.append(["mtu", value])

    def irq(self, handler: "Callable[[int, tuple], Any]") -> None:
        self._handler = handler

    def gatts_register_services(self, services: "Sequence[Any]") -> tuple:
        self._need_active()
        table = []
        handles = []
        handle = 3
        for uuid, characteristics in services:
            self.table_bytes += 10 if len(uuid.text) == 4 else 24
            members = []
            own = []
            handle += 1
            for member, flags in characteristics:
                notifies = bool(flags & _NOTIFY_OR_INDICATE)
                self.table_bytes += (21 if len(member.text) == 4 else 49) + 10 * notifies
                handle += 2
                own.append(handle)
                self._values[handle] = b""
                self._buffers[handle] = (20, False)
                if self._table_fits():
                    members.append([member.text, flags, handle])
                if notifies:
                    self._subscribe(handle, False)
                    handle += 1
            handles.append(tuple(own))
            if members:
                table.append([uuid.text, members])
        self._out.append(["services", table])
        return tuple(handles)

    def gap_advertise(self, interval_us: int, adv_data: bytes, resp_data: bytes = b"") -> None:
        self._need_active()
        if max(len(adv_data), len(resp_data)) > ADVERTISING_BYTES:
            raise OSError(EINVAL)
        self._out.append(["advertise", interval_us, _hex(adv_data), _hex(resp_data)])

    def gap_disconnect(self, connection: int) -> bool:
        if connection != self._connection:
            return False
        self._out.append(["disconnect"])
        return True

    def gatts_set_buffer(self, handle: int, size: int, append: bool = False) -> None:
        self._buffers[handle] = (size, append)

    def gatts_read(self, handle: int) -> bytes:
        value = self._values.get(handle, b"")  # the error of an unknown handle is dropped
        if value and self._buffers[handle][1]:
            self._values[handle] = b""
        return value

    def gatts_write(self, handle: int, data: bytes, send_update: bool = False) -> None:
        self._need_active()
        if handle not in self._values:
            raise OSError(EINVAL)
        self._values[handle] = bytes(data)
        self._out.append(["value", handle, _hex(data)])
        if send_update and self._connection is not None and self._is_wanted(handle):
            self.gatts_notify(self._connection, handle, data)

    def gatts_notify(self, connection: int, handle: int, data: bytes) -> None:
        """Sends whether or not the central has subscribed, and cuts what the MTU does not hold."""
        if connection != self._connection:
            raise OSError(self._not_connected)
        self.waiting.append(handle.to_bytes(_PENDING_BYTES, "big") + bytes(data)[: self._mtu - 3])

    def hear(self, event: "Sequence[Any]") -> None:
        """Something that the central did."""
        if not self._active:
            return
        kind = event[0]
        address = memoryview(bytes(6))
        if kind == "connect":
            self._connections += 1
            self._connection = self._connections
            self._interrupt(1, (self._connection, 1, address))
        elif kind == "disconnect":
            connection, self._connection = self._connection, None
            self._mtu = 23
            self.waiting = []
            self._interrupt(2, (connection, 1, address))
        elif kind == "mtu":
            self._mtu = event[1]
            self._interrupt(21, (self._connection, self._mtu))
        elif kind == "subscribe":
            self._subscribe(event[1], event[2])
        elif kind == "write":
            handle = event[1]
            size, append = self._buffers[handle]
            before = self._values[handle] if append else b""
            self._values[handle] = (before + binascii.unhexlify(event[2]))[:size]
            self._interrupt(3, (self._connection, handle))

    def drain(self, notifications: "int | None" = None) -> "list[list[Any]]":
        """What goes on the air now: at most that many notifications, if the link is slow."""
        count = len(self.waiting) if notifications is None else notifications
        out: list[list[Any]] = [
            ["notify", int.from_bytes(copy[:_PENDING_BYTES], "big"), _hex(copy[_PENDING_BYTES:])]
            for copy in self.waiting[:count]
        ]
        out, self._out = out + self._out, []
        del self.waiting[:count]
        return out

    def _subscribe(self, handle: int, on: bool) -> None:
        raise NotImplementedError

    def _is_wanted(self, handle: int) -> bool:
        raise NotImplementedError

    def _table_fits(self) -> bool:
        return True

    def _need_active(self) -> None:
        if not self._active:
            raise OSError(ENODEV)

    def _interrupt(self, event: int, data: tuple) -> "Any":
        try:
            return self._handler(event, data) if self._handler else None
        except Exception as error:
            print("Unhandled exception in IRQ callback handler:", repr(error))
            self._handler = None
            return None


class Pico(Stack):
    """Queues without limit, drops the end of a long table in silence, and cannot pair.

    What it has queued is copied to the heap, and stays there for good if the link is lost. A
    subscription is a value like any other, so it outlasts the central that made it.
    """

    _not_connected = EINVAL

    def __init__(self) -> None:
        super().__init__()
        self.leaked_bytes = 0
        self._leaked: Any = None

    def gatts_notify(self, connection: int, handle: int, data: bytes) -> None:
        try:
            super().gatts_notify(connection, handle, data)
        except MemoryError:
            raise Halt("BTstack's copy of a notification went to a null pointer")

    def hear(self, event: "Sequence[Any]") -> None:
        if event[0] == "disconnect":
            self.leaked_bytes += sum(map(len, self.waiting))
            self._leaked = (self._leaked, self.waiting)
        super().hear(event)

    def _subscribe(self, handle: int, on: bool) -> None:
        self._values[handle + 1] = bytes((on, 0))
        self._buffers[handle + 1] = (2, False)

    def _is_wanted(self, handle: int) -> bool:
        return bool(self._values[handle + 1][0] & 1)

    def _table_fits(self) -> bool:
        return self.table_bytes <= PICO_TABLE_BYTES


class Esp32(Stack):
    """Refuses notifications when its few buffers are full, and leaves keys to the handler.

    It tells nobody of a subscription, but reads the value for each subscriber as a central would.
    """

    def __init__(self) -> None:
        super().__init__()
        self.pairing_requests = 0
        self._bond = False
        self._encrypting = False
        self._subscribed: set[int] = set()

    def config(self, **settings: "Any") -> None:
        self._bond = settings.pop("bond", self._bond)
        for key in ("le_secure", "mitm", "io"):
            settings.pop(key, None)
        super().config(**settings)

    def gap_pair(self, connection: int) -> None:
        if connection != self._connection:
            raise OSError(ENOTCONN)
        if self._encrypting:  # NimBLE holds its lock and wants the GIL, to ask for the key
            raise Halt("gap_pair holds the GIL and waits for NimBLE's lock")
        self.pairing_requests += 1

    def gatts_notify(self, connection: int, handle: int, data: bytes) -> None:
        if len(self.waiting) >= ESP32_BUFFERS:
            raise OSError(ENOMEM)
        super().gatts_notify(connection, handle, data)

    def hear(self, event: "Sequence[Any]") -> None:
        if event[0] in ("encrypting", "encrypted", "disconnect"):
            self._encrypting = event[0] == "encrypting"
        if event[0] == "disconnect":
            self._subscribed = set()
        if event[0] not in ("paired", "encrypted"):
            super().hear(event)
            return
        peer = memoryview(event[1].encode())
        key = binascii.unhexlify(event[2])
        if event[0] == "paired":
            # NimBLE reports the bond before it stores the keys, and whether or not it can.
            bonded = self._bond and event[3]
            self._interrupt(28, (self._connection, True, False, bonded, 16))
            if bonded:
                self._interrupt(30, (_PEER_KEYS, peer, memoryview(key)))
        else:
            known = self._interrupt(29, (_PEER_KEYS, 0, peer)) == key
            self._interrupt(28, (self._connection, known, False, known, 16))

    def _subscribe(self, handle: int, on: bool) -> None:
        (self._subscribed.add if on else self._subscribed.discard)(handle)

    def _is_wanted(self, handle: int) -> bool:
        return handle in self._subscribed and not self._interrupt(4, (_NO_CONNECTION, handle))


def _hex(data: bytes) -> str:
    return binascii.hexlify(data).decode()


stack: Stack = Esp32()


def BLE() -> Stack:
    return stack
