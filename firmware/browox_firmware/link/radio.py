"""The Bluetooth LE peripheral: the standard services and our stream, for one central at a time."""

import binascii
import gc

from browox_firmware import VERSION
from browox_firmware.crash import PlannedRestart
from browox_firmware.link import standard
from browox_firmware.link.frames import FrameRing
from browox_firmware.link.packets import MAX_SIZE, SIZE_STEP, Outlet
from browox_firmware.reading import NONE, Reading
from browox_firmware.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from browox_firmware.link.bonds import Bonds

SERVICE_UUID = "b70c0001-5d1e-4c6b-9a53-7f2e8c41d0a6"
STREAM_UUID = "b70c0002-5d1e-4c6b-9a53-7f2e8c41d0a6"
CONTROL_UUID = "b70c0003-5d1e-4c6b-9a53-7f2e8c41d0a6"

ADVERTISING_INTERVAL_US = 100_000
PREFERRED_MTU = 247
DEFAULT_MTU = 23
CONTROL_BYTES = 64
WINDOW_BYTES = 960  # a Pico never frees what is queued when the link is lost
PATIENCE_S = 30  # a central that neither reads nor pairs keeps everyone else out
PAIR_AFTER_S = 3  # `gap_pair` can deadlock with a bonded host that encrypts as it connects
SPARE_KB = 10  # of heap: more than a second's work and another lost link take
TIDY_EVERY_S = 4

_CONNECT = const(1)
_DISCONNECT = const(2)
_WRITE = const(3)
_READ_REQUEST = const(4)
_MTU_EXCHANGED = const(21)
_ENCRYPTION_UPDATE = const(28)
_GET_SECRET = const(29)
_SET_SECRET = const(30)

_READ = const(0x02)
_WRITE_NO_RESPONSE = const(0x04)
_WRITABLE = const(0x08)
_NOTIFY = const(0x10)
_READ_ENCRYPTED = const(0x200)
_WRITE_ENCRYPTED = const(0x1000)
_NO_INPUT_OUTPUT = const(3)


class Radio(Outlet):
    """With `bonds`, nothing is sent on a link that is not encrypted and bonded."""

    def __init__(
        self,
        ring: FrameRing,
        bluetooth: "Any",
        name: str,
        has_battery: bool,
        bonds: "Bonds | None",
        virtual: bool,
    ) -> None:
        super().__init__(ring, DEFAULT_MTU - 3, WINDOW_BYTES)
        self._bonds = bonds
        self._virtual = virtual
        view = memoryview(self.packet)
        self._views = [view[:size] for size in range(0, MAX_SIZE + 1, SIZE_STEP)]
        self._central: int | None = None  # the connection as the main loop last saw it
        self._stuck_s = 0
        self._last_number = 0
        self._connected_s = self._bonded_s = 0
        self._trusted = bonds is None
        self._no_rate = self._has_leaked = False
        self._plx = self._heart_rate = 0
        # Set by the interrupt handler, which may run between any two steps of the main loop.
        self._connection: int | None = None
        self._mtu = DEFAULT_MTU
        self._bonded = False
        self._stranger = False
        self._ended = True
        self._written = False
        self._notified = False
        self.news = True

        self._ble = ble = bluetooth.BLE()
        ble.irq(self._interrupt)  # NimBLE asks for its identity key as it starts
        if bonds:
            ble.config(bond=True, le_secure=True, mitm=False, io=_NO_INPUT_OUTPUT)
        ble.active(True)
        own_service = bytes(reversed(binascii.unhexlify(SERVICE_UUID.replace("-", ""))))
        self._advertising = standard.advertising(name, (0x1822, 0x180D), own_service)
        ble.config(gap_name=self._advertising[1][2:])
        try:
            ble.config(mtu=PREFERRED_MTU)
        except OSError:
            pass  # the stream works at any MTU
        self._register(bluetooth.UUID, has_battery)
        self.poll()

    def _register(self, uuid: "Any", has_battery: bool) -> None:
        read = _READ | _READ_ENCRYPTED if self._bonds else _READ
        write = _WRITABLE | _WRITE_NO_RESPONSE | (_WRITE_ENCRYPTED if self._bonds else 0)
        table: list[tuple[Any, Any]] = [
            (SERVICE_UUID, ((STREAM_UUID, _NOTIFY), (CONTROL_UUID, write))),
            (0x1822, ((0x2A5F, _NOTIFY), (0x2A60, read))),
            (0x180D, ((0x2A37, _NOTIFY), (0x2A38, read))),
            (0x180A, ((0x2A29, _READ), (0x2A24, _READ), (0x2A26, _READ))),
        ]
        if has_battery:
            table.append((0x180F, ((0x2A19, read | _NOTIFY),)))
        handles = self._ble.gatts_register_services(
            [(uuid(s), [(uuid(c), flags) for c, flags in members]) for s, members in table]
        )
        self._stream, self._control = handles[0]
        self._plx, features = handles[1]
        self._heart_rate, location = handles[2]
        self._battery = handles[4][0] if has_battery else None
        # BTstack keeps a subscription as the value of the next handle. NimBLE has none there.
        self._btstack = bool(self._ble.gatts_read(self._plx + 1))
        self._ble.gatts_set_buffer(self._control, CONTROL_BYTES, True)  # writes add up until read
        self._ble.gatts_write(features, standard.PLX_FEATURES)
        self._ble.gatts_write(location, b"\0")  # "other": there is no code for the forehead
        for handle, text in zip(handles[3], ("browox", "forehead oximeter", VERSION)):
            self._ble.gatts_write(handle, text.encode())

    def _interrupt(self, event: int, data: "Any") -> "bytes | bool | None":
        """Only takes note: an exception here would remove the handler for good."""
        if event == _WRITE:
            self._written = True
        elif event == _READ_REQUEST:
            # NimBLE reads a value for each subscriber, and sends nothing if that is refused.
            if data[1] == self._plx or data[1] == self._heart_rate:
                self._notified = True
            return self._no_rate and data[1] == self._heart_rate
        elif event == _CONNECT:
            self._connection = data[0]
        elif event == _DISCONNECT:
            # Reset here, since the next MTU may be reported before its connection is.
            self._connection = None
            self._mtu = DEFAULT_MTU
            self._bonded = self._stranger = False
            self._ended = True
        elif event == _MTU_EXCHANGED:
            self._mtu = max(data[1], DEFAULT_MTU)
        elif self._bonds and event == _ENCRYPTION_UPDATE:
            self._bonded = bool(data[1] and data[3])
        elif self._bonds and event == _GET_SECRET:
            return self._bonds.get(data[0], data[1], bytes(data[2]) if data[2] else None)
        elif self._bonds and event == _SET_SECRET:
            stored = self._bonds.set(data[0], bytes(data[1]), bytes(data[2]) if data[2] else None)
            if data[2] and not stored:
                self._stranger = True
            return stored
        self.news = True
        return None

    def poll(self) -> None:
        """Act on what the interrupt handler has noted, if there is `news`."""
        self.news = False
        try:
            if self._ended:
                self._ended = self._notified = False
                if self._btstack and self._central is not None:
                    self._has_leaked = True
                    _check_heap()
                self._central = None
                self._stuck_s = self._connected_s = self._bonded_s = 0
                self._trusted = self._bonds is None
                self.hung_up()
                self._advertise()
            self.resize(self._mtu - 3)
            self._central = self._connection
            if self._written and self._trusted:
                self._written = False
                for byte in self._ble.gatts_read(self._control):
                    self.receive(byte)
        except OSError:
            self.news = True

    def _advertise(self) -> None:
        if self._connection is not None:
            return
        data, response = self._advertising
        try:
            if self._btstack:  # or the next central would inherit the last one's subscriptions
                for handle in (self._plx, self._heart_rate):
                    self._ble.gatts_write(handle + 1, bytes(2))
            self._ble.gap_advertise(ADVERTISING_INTERVAL_US, adv_data=data, resp_data=response)
        except OSError:
            self._ended = True
            raise

    def transmit(self, length: int) -> bool:
        # A packet that was cut for the last connection may be too long for the next one.
        if self._ended or self._central is None or not self._trusted:
            return False
        try:
            self._ble.gatts_notify(self._central, self._stream, self._views[length // SIZE_STEP])
        except (OSError, MemoryError):  # an ESP32's buffers are full, or the link has just gone
            return False
        return True

    def second(self, reading: Reading) -> None:
        """Serve the standard services, and hang up on a central that takes nothing."""
        if self._central is None or self._ended:
            return
        if self._bonds:
            # NimBLE reports a bond before it offers us the keys, which we may then refuse.
            self._bonded_s = self._bonded_s + 1 if self._bonded and not self._stranger else 0
            self._trusted = self._bonded_s > 1
            self.news = True
        stuck = self.blocked() or not self._trusted
        idle = (stuck and self.number() == self._last_number) or not self._wants_readings()
        self._stuck_s = self._stuck_s + 1 if idle else 0
        self._connected_s += 1
        if self._btstack and not self.listening and self._connected_s % TIDY_EVERY_S == 0:
            # A phone's loss goes unseen for up to 32 s. Its leaks must not be strewn over the heap.
            if self._has_leaked:
                _check_heap()
            gc.collect()
        self._last_number = self.number()
        try:
            if self._stuck_s > PATIENCE_S or self._stranger:
                self._ble.gap_disconnect(self._central)
            elif not stuck:
                self._serve(reading)
            elif self._connected_s == PAIR_AFTER_S and not (self._trusted or self._bonded):
                self._ble.gap_pair(self._central)
        except (OSError, MemoryError):
            pass  # the next second brings a newer value

    def _wants_readings(self) -> bool:
        if self.listening:
            return True
        if self._btstack:
            read = self._ble.gatts_read
            return any(read(self._plx + 1) + read(self._heart_rate + 1))
        notified, self._notified = self._notified, False
        return notified

    def _serve(self, reading: Reading) -> None:
        status = standard.plx_status(reading, self._virtual)
        value = standard.plx_continuous(
            reading.spo2_x10, reading.pulse_x10, status, reading.perfusion_x1000
        )
        self._ble.gatts_write(self._plx, value, True)
        self._no_rate = reading.pulse_x10 == NONE  # its service has no way to say "no value"
        if not self._no_rate:
            value = standard.heart_rate(reading.pulse_x10, reading.beat_intervals_ms)
            self._ble.gatts_write(self._heart_rate, value, True)
        elif not self._btstack:  # only to learn of a subscriber: the handler keeps it off the air
            self._ble.gatts_write(self._heart_rate, b"", True)

    def battery(self, percent: int) -> None:
        """Set the Battery service's level."""
        if self._battery is not None:
            try:
                notify = self._trusted and not self.blocked()
                self._ble.gatts_write(self._battery, bytes((percent,)), notify)
            except (OSError, MemoryError):
                pass

    def close(self) -> None:
        """Switch the radio off."""
        self._ble.active(False)


def _check_heap() -> None:
    """BTstack's leaks lie scattered, so free bytes say little, and it halts if a copy fails."""
    try:
        [bytes(1000) for _ in range(SPARE_KB)]
    except MemoryError:
        raise PlannedRestart("Lost Bluetooth links had used up the heap.")
