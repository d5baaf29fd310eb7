"""Bumble's virtual link, and the bleak backends that reach it."""

import asyncio
import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient, NotifyCallback
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection
from bleak.exc import BleakError, BleakGATTProtocolError
from bleak.uuids import normalize_uuid_str
from bumble import core, hci
from bumble.controller import Controller
from bumble.device import Advertisement, Connection, Device, Peer
from bumble.gatt import Service
from bumble.host import Host
from bumble.keys import MemoryKeyStore
from bumble.link import LocalLink
from bumble.pairing import PairingConfig
from bumble.transport.common import AsyncPipeSink

__all__ = ["Air"]

# Bumble warns of each packet that meets a closed link, which must not reach a user's terminal.
logging.getLogger("bumble").setLevel(logging.ERROR)

_PROPERTIES = {2: "read", 4: "write-without-response", 8: "write", 16: "notify", 32: "indicate"}
_DATA_LENGTH = 251  # what a Bluetooth 4.2 packet holds
_Type = core.AdvertisingData.Type
_SERVICE_LISTS = (
    _Type.INCOMPLETE_LIST_OF_16_BIT_SERVICE_CLASS_UUIDS,
    _Type.COMPLETE_LIST_OF_16_BIT_SERVICE_CLASS_UUIDS,
    _Type.INCOMPLETE_LIST_OF_128_BIT_SERVICE_CLASS_UUIDS,
    _Type.COMPLETE_LIST_OF_128_BIT_SERVICE_CLASS_UUIDS,
)


class Air:
    """Devices that hear each other, and a laptop among them. It asks for `mtu` as it connects."""

    def __init__(self, mtu: int = 247) -> None:
        self.mtu = mtu
        self.scanner_backend: type[BaseBleakScanner] = type("Bumble", (_Scanner,), {"air": self})
        self.client_backend: type[BaseBleakClient] = type("Bumble", (_Client,), {"air": self})
        self.devices: dict[str, Device] = {}
        self._link = LocalLink()
        self._laptop: asyncio.Task[Device] | None = None

    async def add_device(self, name: str, services: Sequence[Service] = ()) -> Device:
        """A Bumble device that is switched on, and not yet advertising."""
        address = f"F0:B7:0C:00:00:{len(self.devices) + 1:02X}"
        controller = Controller(name, link=self._link)
        controller.le_acl_data_packet_length = _DATA_LENGTH
        host = Host(controller, AsyncPipeSink(controller))
        device = self.devices[address] = Device(name, hci.Address(address), host=host)
        device.add_services(services)
        device.keystore = MemoryKeyStore()
        device.pairing_config_factory = lambda _: PairingConfig(
            mitm=False, identity_address_type=PairingConfig.AddressType.RANDOM
        )
        await device.power_on()
        return device

    async def laptop(self) -> Device:
        """The central behind both backends."""
        self._laptop = self._laptop or asyncio.create_task(self.add_device("laptop"))
        return await asyncio.shield(self._laptop)


def _uuid(uuid: core.UUID) -> str:
    return normalize_uuid_str(uuid.to_hex_str("-"))


class _Scanner(BaseBleakScanner):
    air: Air

    def __init__(self, callback: Any, service_uuids: list[str] | None, *_: Any, **__: Any) -> None:
        super().__init__(callback, service_uuids)

    async def start(self) -> None:
        self.seen_devices = {}
        laptop = await self.air.laptop()
        laptop.on(laptop.EVENT_ADVERTISEMENT, self._heard)
        if not laptop.is_scanning:
            await laptop.start_scanning()

    async def stop(self) -> None:
        laptop = await self.air.laptop()
        laptop.remove_listener(laptop.EVENT_ADVERTISEMENT, self._heard)
        if not laptop.listeners(laptop.EVENT_ADVERTISEMENT):
            await laptop.stop_scanning()

    def _heard(self, advertisement: Advertisement) -> None:
        address = advertisement.address.to_string(False)
        # The virtual link does not carry scan responses.
        response = self.air.devices[address].scan_response_data
        data: Any = core.AdvertisingData.from_bytes(bytes(advertisement.data) + response)
        name = data.get(_Type.COMPLETE_LOCAL_NAME) or data.get(_Type.SHORTENED_LOCAL_NAME)
        uuids = [_uuid(uuid) for kind in _SERVICE_LISTS for uuid in data.get(kind) or ()]
        if self.is_allowed_uuid(uuids):
            heard = AdvertisementData(name, {}, {}, uuids, None, advertisement.rssi, ())
            device = self.create_or_update_device(address, address, name, None, heard)
            self.call_detection_callbacks(device, heard)


class _Client(BaseBleakClient):
    air: Air

    def __init__(self, device: BLEDevice | str, **kwargs: Any) -> None:
        super().__init__(device, **kwargs)
        self._connect_s, self._on_loss = kwargs["timeout"], kwargs["disconnected_callback"]
        self._connection: Connection | None = None
        self._callbacks: dict[int, Callable[[bytes], None]] = {}

    @property
    def name(self) -> str:
        return self.air.devices[self.address].name

    @property
    def mtu_size(self) -> int:
        return 23  # as on BlueZ, whatever was agreed

    @property
    def is_connected(self) -> bool:
        return self._connection is not None

    async def connect(self, pair: bool, **kwargs: Any) -> None:
        laptop = await self.air.laptop()
        try:
            connection = await laptop.connect(hci.Address(self.address), timeout=self._connect_s)
        except (core.TimeoutError, core.ConnectionError) as error:
            raise TimeoutError from error
        self._connection = connection
        connection.on(connection.EVENT_DISCONNECTION, self._disconnected)
        services = BleakGATTServiceCollection()
        with self._as_bleak_errors():
            if laptop.keystore and await laptop.keystore.get(str(connection.peer_address)):
                await connection.encrypt()
            elif pair:
                await connection.pair()
            peer = Peer(connection)
            if self.air.mtu > 23:
                await peer.request_mtu(self.air.mtu)
            for found in await peer.discover_services():
                service = BleakGATTService(found, found.handle, _uuid(found.uuid))
                services.add_service(service)
                for member in await found.discover_characteristics():
                    can: Any = [n for bit, n in _PROPERTIES.items() if member.properties & bit]
                    services.add_characteristic(
                        BleakGATTCharacteristic(
                            member, member.handle, _uuid(member.uuid), can, lambda: 20, service
                        )
                    )
        self.services = services

    def _disconnected(self, _reason: int) -> None:
        self._connection = self.services = None
        if self._on_loss:
            self._on_loss()

    @contextmanager
    def _as_bleak_errors(self) -> Iterator[Connection]:
        if self._connection is None:
            raise BleakError("Not connected")
        try:
            yield self._connection
        except core.ProtocolError as error:
            raise BleakGATTProtocolError(error.error_code or 0) from error
        except core.BaseBumbleError as error:
            raise BleakError(str(error)) from error
        except asyncio.CancelledError:  # how Bumble ends a request when the link goes
            task = asyncio.current_task()
            if task and task.cancelling():
                raise
            raise BleakError("Not connected") from None

    async def disconnect(self) -> None:
        with suppress(BleakError), self._as_bleak_errors() as connection:
            await connection.disconnect()

    async def pair(self, *args: Any, **kwargs: Any) -> None:
        with self._as_bleak_errors() as connection:
            await connection.pair()

    async def unpair(self) -> None:
        keystore = (await self.air.laptop()).keystore
        assert keystore
        await keystore.delete(self.address)

    async def read_gatt_char(self, characteristic: BleakGATTCharacteristic, **_: Any) -> bytearray:
        with self._as_bleak_errors():
            return bytearray(await characteristic.obj.read_value())

    async def write_gatt_char(
        self, characteristic: BleakGATTCharacteristic, data: Any, response: bool
    ) -> None:
        with self._as_bleak_errors():
            await characteristic.obj.write_value(bytes(data), response)

    async def read_gatt_descriptor(self, descriptor: Any, **_: Any) -> bytearray:
        raise BleakError("The virtual link lists no descriptors")

    async def write_gatt_descriptor(self, descriptor: Any, data: Any) -> None:
        raise BleakError("The virtual link lists no descriptors")

    async def start_notify(
        self, characteristic: BleakGATTCharacteristic, callback: NotifyCallback, **_: Any
    ) -> None:
        self._callbacks[characteristic.handle] = lambda value: callback(bytearray(value))
        with self._as_bleak_errors():
            await characteristic.obj.subscribe(self._callbacks[characteristic.handle])

    async def stop_notify(self, characteristic: BleakGATTCharacteristic) -> None:
        with self._as_bleak_errors():
            await characteristic.obj.unsubscribe(self._callbacks.pop(characteristic.handle))
