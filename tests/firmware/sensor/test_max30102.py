import itertools

import pytest

from browox_firmware.sensor.fifo import Fifo
from browox_firmware.sensor.max30102 import Max30102, RegisterError, timing_bits
from tests.firmware.rig import Rig

# The datasheet's table 11: the highest rate in SpO2 mode, by pulse width.
TOP_HZ = {69: 1600, 118: 1000, 215: 800, 411: 400}
RATES_HZ = (50, 100, 200, 400, 800, 1000, 1600, 3200)


def _bare_sensor():
    rig = Rig(sensors=1)
    rig.bus.mux = None
    return rig


def test_the_registers_are_those_of_100_hz_and_18_bits():
    rig = _bare_sensor()
    Max30102(rig.i2c, swapped=False).start(0x24, 0x1F, 1)
    assert rig.chips[0].registers[0x08:0x0E].hex(" ") == "0f 03 27 00 24 1f"
    Max30102(rig.i2c, swapped=True).set_gain(0x24, 0x1F, 3)
    assert rig.chips[0].registers[0x0A:0x0E].hex(" ") == "67 00 1f 24"


@pytest.mark.parametrize(("rate_hz", "width_us"), [*itertools.product(RATES_HZ, TOP_HZ)])
def test_a_rate_that_the_chip_would_lower_is_refused(rate_hz, width_us):
    if rate_hz > TOP_HZ[width_us]:
        with pytest.raises(ValueError, match="cannot pulse"):
            timing_bits(rate_hz, 1, width_us)
    else:
        Max30102(_bare_sensor().i2c, False, rate_hz, 1, width_us).start(1, 1, 0)


def test_a_rate_that_the_chip_does_lower_is_reported():
    chip = Max30102(_bare_sensor().i2c, False)
    chip._spo2_bits = 6 << 2 | 3  # 1600 Hz at 411 us, past the driver's own check
    with pytest.raises(RegisterError) as caught:
        chip.start(1, 1, 0)
    assert caught.value.args[1] == 0x0A


def test_for_each_rate_and_averaging_the_reported_rate_is_the_counted_one():
    for rate_hz, averaged in itertools.product(RATES_HZ[:-1], (1, 2, 4, 8, 16, 32)):
        if not 10 <= rate_hz / averaged <= 200:
            continue
        with _bare_sensor().powered() as rig:
            rig.chips[0].light.seek = lambda _: True
            Max30102(rig.i2c, False, rate_hz, averaged, 69).start(1, 1, 0)
            fifo = Fifo(rig.i2c, 0, False)
            fifo.begin(lambda *_: 1)
            began_us, counted = rig.clock.now_us(), 0
            while rig.clock.now_us() < 60e6:
                rig.clock.sleep_ms(125)
                fifo.drain()
                counted += fifo.take()
                fifo.rate_mhz()
            counted_hz = counted * 1e6 / (rig.clock.now_us() - began_us)
            assert fifo.rate_mhz() / 1000 == pytest.approx(counted_hz, rel=0.005)
            assert counted_hz == pytest.approx(rate_hz / averaged, rel=0.005)
