"""The models against the datasheets' statements, with no driver in between."""

import pytest

from browox.virtual.chips.bus import Bus, Tca9548a
from browox.virtual.chips.clock import Clock
from browox.virtual.chips.i2c import I2C, SILENT
from browox.virtual.chips.lightfile import Light
from browox.virtual.chips.max30102 import Max30102


class Ramp(Light):
    """Sample n is 1000 + n red and 2000 + n IR."""

    def seek(self, us):
        self.red, self.ir = (16 * (base + us // 10_000) for base in (1000, 2000))
        return True


class Bench:
    def __init__(self, *lights, mux=None, port="rp2"):
        self.clock = Clock(fast=True)
        self.chips = [Max30102(light, self.clock.now_us) for light in lights]
        self.i2c = I2C(Bus(self.chips, mux), self.clock, port)

    def write(self, register, *values):
        self.i2c.writeto_mem(0x57, register, bytes(values))

    def read(self, register, size=1):
        buffer = bytearray(size)
        self.i2c.readfrom_mem_into(0x57, register, buffer)
        return list(buffer)

    def start(self, fifo=0, spo2=0x47, leds=(50, 50)):
        self.write(0x0C, *leds)
        self.write(0x0A, spo2)
        self.write(0x08, fifo, 3)
        return self

    def words(self, samples):
        data = bytes(self.read(7, 6 * samples))
        return [int.from_bytes(data[at : at + 3]) for at in range(0, len(data), 3)]


def test_power_up_and_reset_values():
    bench = Bench(Light())
    assert bench.read(0, 7) == [1, 0, 0, 0, 0, 0, 0] and bench.read(0) == [0]
    assert bench.read(0xFF) == [0x15] and bench.read(0x13) == [0xFF]
    bench.start().write(0x09, 0x40)
    assert bench.read(0x09) == [0x40]
    bench.clock.sleep_ms(50)
    assert bench.read(0, 7) == [0] * 7 and bench.read(0x08, 6) == [0] * 6


def test_a_full_fifo_keeps_the_old_samples_and_counts_the_lost_up_to_31():
    bench = Bench(Ramp()).start()
    bench.clock.sleep_ms(320)
    assert bench.read(4, 3) == [0, 0, 0]
    bench.clock.sleep_ms(50)
    assert bench.read(4, 3) == [0, 5, 0]
    bench.clock.sleep_ms(1000)
    assert bench.read(5) == [31]
    assert bench.words(2) == [1000, 2000, 1001, 2001] and bench.read(5, 2) == [0, 2]


@pytest.mark.parametrize(("pushes", "pointers"), [(True, [3, 3, 3]), (False, [3, 0, 0])])
def test_rollover_overwrites_the_old_samples(pushes, pointers):
    bench = Bench(Ramp()).start(fifo=0x10)
    bench.chips[0].rollover_pushes = pushes
    bench.clock.sleep_ms(350)
    assert bench.read(4, 3) == pointers and bench.words(1)[0] == (1003 if pushes else 1032)


def test_an_eighth_byte_pops_the_fifo_and_an_empty_one_is_noted():
    bench = Bench(Ramp()).start()
    bench.clock.sleep_ms(10)
    bench.read(0, 8)
    assert bench.read(6) == [1] and not bench.chips[0].empty_reads
    bench.read(7)
    assert bench.chips[0].empty_reads


@pytest.mark.parametrize(
    ("spo2", "leds", "counts"),
    [
        (0x47, (25, 100), [50_004, 200_014]),
        (0x27, (50, 100), [200_014, 262_143]),
        (0x67, (50, 0), [50_004, 0]),
        (0x44, (50, 50), [100_000, 100_000]),
    ],
)
def test_current_range_and_pulse_width_act_on_the_counts(spo2, leds, counts):
    bench = Bench(Light(100_007, 100_007)).start(spo2=spo2, leds=leds)
    bench.clock.sleep_ms(10)
    assert bench.words(1) == counts


def test_too_high_a_rate_is_lowered_and_averaging_divides_it():
    bench = Bench(Light()).start(fifo=5 << 5, spo2=6 << 2 | 3)
    assert bench.read(0x0A) == [3 << 2 | 3]
    bench.clock.sleep_ms(2000)
    assert bench.read(4) == [25]


def test_two_open_channels_are_heard_as_an_and():
    bench = Bench(Light(0x1F0F0, 0), Light(0x0FF33, 0), mux=Tca9548a())
    bench.i2c.writeto(0x70, b"\x01\x03")
    bench.start().clock.sleep_ms(10)
    assert bench.words(1)[0] == 0x0F030


def test_the_mux_switches_at_the_stop():
    bus = Bench(Light(), mux=Tca9548a()).i2c.bus
    assert bus.start(0x70, False) and bus.write(1)
    assert not bus.start(0x57, True)
    bus.stop()
    assert bus.start(0x57, True)


@pytest.mark.parametrize(("port", "errno", "timed_out"), [("rp2", 5, 110), ("esp32", 19, 116)])
def test_each_port_fails_in_its_own_manner(port, errno, timed_out):
    bench = Bench(Light(), port=port)
    with pytest.raises(OSError, match=f"^{errno}$"):
        bench.i2c.writeto(0x70, b"\0")
    bench.i2c.glitch(SILENT, 50)
    assert bench.read(0, 4) == [1, 0, 0xFF, 0xFF]
    bench.i2c.bus.stuck = True
    with pytest.raises(OSError, match=f"^{timed_out}$"):
        bench.read(0)
    assert bench.clock.now_us() >= 50_000


def test_a_paced_clock_waits_for_the_wall(monkeypatch):
    wall_ns = [0]
    monkeypatch.setattr("browox.virtual.chips.clock._wall_ns", lambda: wall_ns[0])
    clock = Clock(
        idle=lambda seconds: wall_ns.append(wall_ns.pop() + int(min(seconds, 0.05) * 1e9))
    )
    clock.sleep_ms(125)
    assert wall_ns[0] == pytest.approx(125e6, abs=2000)
    wall_ns[0] += 3600 * 10**9  # the computer slept
    clock.sleep_ms(125)
    clock.sleep_ms(125)
    assert wall_ns[0] == pytest.approx(3600e9 + 250e6, abs=4000)
