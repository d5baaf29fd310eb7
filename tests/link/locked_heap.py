"""For MicroPython: publish on USB and at MTU 23 while any allocation raises."""

import sys
from array import array

import micropython

sys.path.insert(0, sys.argv[1])


class Bluetooth:
    """Counts notifications. The usual stand-in would allocate to keep them."""

    notifications = 0
    UUID = str

    def BLE(self):
        return self

    def irq(self, handler):
        self.handler = handler

    def gatts_register_services(self, services):
        return [range(len(members)) for _, members in services]

    def gatts_notify(self, connection, handle, data):
        self.notifications += 1

    def gatts_read(self, handle):
        return lines.encode_request()

    def ignore(self, *arguments, **keywords):
        pass

    active = config = gatts_set_buffer = gatts_write = gap_advertise = ignore


from browox_firmware.link import lines  # noqa: E402
from browox_firmware.link.publisher import Publisher  # noqa: E402

ble = sys.modules["bluetooth"] = Bluetooth()
publisher = Publisher("locked", 3, "gate", "default", (104_000, -17_000, 0))
publisher.open_usb()
publisher.open_radio()
ble.handler(1, (1, 0, b""))
ble.handler(3, (1, 1))
for byte in lines.encode_request():
    publisher.received(byte)
publisher.poll()
radio = publisher.outlets[1]
samples = array("i", [262_143 * (i % 3 == 0) for i in range(26)])


def publish():
    for poll in range(104):
        for sensor in range(3 if poll < 100 else 0):
            publisher.samples(sensor, samples, 0, 13)
            publisher.gain_step(sensor)
            publisher.gap(sensor)
            publisher.leds(sensor, 10_000, 6000, 4096)
        for _ in range(3):
            publisher.poll()
            for number in range(64):  # one of these is the right ack
                publisher.received(0x80 | number)
                radio.receive(0x80 | number)


micropython.heap_lock()
publish()
micropython.heap_unlock()
print('{"notifications": ' + str(ble.notifications) + "}")
