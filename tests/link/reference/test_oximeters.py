import asyncio
import os
from contextlib import suppress

import pytest
from bumble.core import UUID, AdvertisingData
from bumble.gatt import Characteristic, Service

from browox.errors import BrowoxError
from browox.link.ble import Backends
from browox.link.reference import oximeters
from browox.link.reference.oximeters import Reference, open_reference
from browox.signals.reference import NO_VALUE, Value
from browox.virtual.air import Air
from browox_firmware.link.radio import SERVICE_UUID


async def until(condition, meanwhile=None):
    async with asyncio.timeout(60):
        while not condition():
            if meanwhile:
                await meanwhile()
            await asyncio.sleep(0.02)


async def peripheral(air, name, service, characteristic, also=None):
    """Advertise an oximeter; give its Bumble device and a function that makes it notify."""
    value = Characteristic(
        characteristic, Characteristic.Properties.NOTIFY, Characteristic.READABLE
    )
    device = await air.add_device(name, [Service(service, [value])])
    kinds = {2: AdvertisingData.COMPLETE_LIST_OF_16_BIT_SERVICE_CLASS_UUIDS}
    listed = [bytes(UUID(uuid)) for uuid in (service, also) if uuid]
    fields = [
        (kinds.get(len(u), AdvertisingData.COMPLETE_LIST_OF_128_BIT_SERVICE_CLASS_UUIDS), u)
        for u in listed
    ]
    await device.start_advertising(
        auto_restart=True,
        advertising_data=bytes(AdvertisingData(fields)),
        scan_response_data=bytes(AdvertisingData([(9, name.encode())])),
        advertising_interval_min=20,
        advertising_interval_max=20,
    )

    def sends(*packets):
        async def notify():
            for packet in packets:
                await device.notify_subscribers(value, bytes.fromhex(packet))

        return notify

    return device, sends


def test_a_standard_oximeter_is_found_past_our_own_device_and_found_again():
    async def main():
        air, notes = Air(), []
        ours, _ = await peripheral(air, "ours", "1822", "2A5F", also=SERVICE_UUID)
        backends = Backends(air.scanner_backend, air.client_backend)

        async def switched_on_later():
            await asyncio.sleep(0.3)
            return await peripheral(air, "finger", "1822", "2A5F")

        later = asyncio.create_task(switched_on_later())
        async with open_reference("ble", notes.append, backends) as reference:
            finger, sends = await later
            await until(lambda: reference.value == Value(97, 72), sends("00 61 00 48 00"))
            assert not ours.connections
            await next(iter(finger.connections.values())).disconnect()
            await until(lambda: reference.value == NO_VALUE)
            await until(lambda: reference.value == Value(81, 72), sends("00 51 00 48 00"))
        assert any("link is lost" in note for note in notes)

    asyncio.run(main())


def test_an_oximeter_that_is_not_there_is_named(monkeypatch):
    async def main():
        air = Air()
        await peripheral(air, "finger", "1822", "2A5F")
        async with open_reference(
            "ble:toe", print, Backends(air.scanner_backend, air.client_backend)
        ):
            pass

    monkeypatch.setattr(oximeters, "SCAN_S", 0.2)
    with pytest.raises(BrowoxError, match="toe was not found"):
        asyncio.run(main())


def test_berrymed_over_bluetooth_with_frames_split_across_notifications():
    async def main():
        air = Air(mtu=23)
        uuids = oximeters.BERRYMED_SERVICE, oximeters.BERRYMED_DATA
        _, sends = await peripheral(air, "BerryMed", *uuids)
        backends = Backends(air.scanner_backend, air.client_backend)
        async with open_reference("berrymed", print, backends) as reference:
            await until(lambda: reference.value == Value(79, 150), sends("4F 85 32", "45 16"))

    asyncio.run(main())


@pytest.mark.parametrize(
    ("kind", "baud", "frame"),
    [
        ("cms50d", 115200, "01 E0 85 B2 85 C8 E1 FF FF"),
        ("cms50d-old", 19200, "85 13 11 48 61 85 13 01 48 61"),  # with XOFF and XON as data
        ("berrymed", 115200, "85 32 05 48 61"),
    ],
)
def test_serial_oximeters(kind, baud, frame):
    termios = pytest.importorskip("termios")
    far, near = os.openpty()
    os.set_blocking(far, False)
    heard = bytearray()
    start, stop = (bytes.fromhex(f"7D 81 {command}" + " 80" * 6) for command in ("A1", "A2"))

    async def answer():
        with suppress(BlockingIOError):
            heard.extend(os.read(far, 100))
        if kind != "cms50d" or start in heard:
            os.write(far, bytes.fromhex(frame))

    async def main():
        async with open_reference(f"{kind}:{os.ttyname(near)}", print) as reference:
            await until(lambda: reference.value == Value(97, 72), answer)
            assert termios.tcgetattr(near)[4] == getattr(termios, f"B{baud}")
        await until(lambda: kind != "cms50d" or heard.endswith(stop), answer)

    try:
        asyncio.run(main())
    finally:
        os.close(far)
        os.close(near)
    assert kind == "cms50d" or not heard


def test_a_growing_log_gives_only_its_new_rows(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("time,pulse,spo2\n1,60,99\n2,61,9")

    async def main():
        async with open_reference(f"csv:{path}", print) as reference:
            await asyncio.sleep(0.3)
            assert reference.value == NO_VALUE
            with path.open("a") as file:
                file.write("1\n3,62,8")
            await until(lambda: reference.value == Value(91, 61))

    asyncio.run(main())


def test_an_old_value_is_no_value():
    now = [0.0]
    reference = Reference("finger", print, clock=lambda: now[0])
    reference.take([Value(97, 60)])
    now[0] = 4.5
    assert reference.value == Value(97, 60)
    now[0] = 5.5
    assert reference.value == NO_VALUE


@pytest.mark.parametrize(
    ("choice", "cause"),
    [("nonin", "give ble"), ("cms50d", "give ble"), ("cms50d:{}", "Cannot open")],
)
def test_a_bad_choice_is_refused_at_once(tmp_path, choice, cause):
    async def main():
        async with open_reference(choice.format(tmp_path / "no-port"), print):
            pass

    with pytest.raises(BrowoxError, match=cause):
        asyncio.run(main())
