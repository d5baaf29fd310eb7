"""The power budget, as a Markdown table. Calculated, not measured: `python -m hardware.power`."""

import argparse
import math
from array import array
from dataclasses import dataclass

from browox_firmware.boards import BATTERY_DIVIDER
from browox_firmware.sensor.gain import Gain, watch
from browox_firmware.sensor.max30102 import LED_STEP_UA, Max30102
from browox_firmware.settings import MAX_SENSORS
from browox_firmware.signal.filters import FULL_SCALE

__all__ = ["SKINS", "SUPPLIES", "cell_ma", "led_drive", "sensor_ma", "table"]

CELL_MAH = 2000.0
CELL_V = 3.7
RAIL_V = 3.3
NIGHT_H = 8
USABLE_SHARE = 0.8  # an estimate, for age and for the regulator's dropout
DIVIDER_MA = CELL_V / (100 * BATTERY_DIVIDER)
CHIP_MA = 1.2  # a MAX30102 without its LEDs, at most; Maxim's datasheet 19-7740
BUS_MA = 0.5  # an estimate, for the multiplexer, the pull-ups and the sensors' regulators

# The light that comes back, as the counts that full LED power would give in the finest range.
# The usual value is the firmware's own assumption; the dimmest is just above where it gives up.
SKINS = {"Not worn": 0, "Usual skin": 3_800_000, "Dimmest skin": 160_000}
_SPO2_CONFIG, _LED1_PA, _LED2_PA = 0x0A, 0x0C, 0x0D
_RATES_HZ = (50, 100, 200, 400, 800, 1000, 1600, 3200)  # the datasheet's codes
_WIDTHS_US = (69, 118, 215, 411)


@dataclass(frozen=True)
class Supply:
    board_ma: float  # from the cell, with Bluetooth on
    per_rail_ma: float  # the cell's current for each mA at 3.3 V


_VSYS_V = CELL_V - 0.3  # after the diode
_PICO_PER_RAIL = RAIL_V / (_VSYS_V * 0.85)  # the converter's efficiency is an estimate
SUPPLIES = {
    # Reported for this Feather; docs/build.md has the sources. Its regulator is linear.
    "ESP32-S3": Supply(140, 1),
    # 35 mA is reported, and taken to be at USB's 5 V. 10 mA more is an estimate for our computing.
    "Pico W, Pico 2 W": Supply(35 * 5 / _VSYS_V + 10 * _PICO_PER_RAIL, _PICO_PER_RAIL),
}


class _Registers(dict[int, int]):
    """An I2C bus that keeps what the driver writes."""

    def writeto(self, address: int, data: bytes) -> int:
        self.update(enumerate(data[1:], data[0]))
        return len(data)

    def readfrom_mem_into(self, address: int, register: int, into: bytearray) -> None:
        into[0] = self.get(register, 0)


def led_drive(full_power_counts: int) -> tuple[float, float]:
    """Red plus IR in mA, and each LED's duty, that the firmware's gain and driver settle on."""
    gain = Gain()
    for _ in range(200):  # 24 s
        pair = [
            min(full_power_counts * led // 255 >> gain.adc_range, FULL_SCALE)
            for led in (gain.red_led, gain.ir_led)
        ]
        if watch(gain.words, array("i", pair * 12), 0, 12):
            gain.decide()
    registers = _Registers()
    Max30102(registers, swapped=False).start(gain.red_led, gain.ir_led, gain.adc_range)
    timing = registers[_SPO2_CONFIG]
    duty = _RATES_HZ[timing >> 2 & 7] * _WIDTHS_US[timing & 3] / 1e6
    return (registers[_LED1_PA] + registers[_LED2_PA]) * LED_STEP_UA / 1000, duty


def sensor_ma(full_power_counts: int) -> float:
    both_ma, duty = led_drive(full_power_counts)
    return both_ma * duty + CHIP_MA


def cell_ma(supply: Supply, full_power_counts: int) -> float:
    rail_ma = MAX_SENSORS * sensor_ma(full_power_counts) + BUS_MA
    return supply.board_ma + rail_ma * supply.per_rail_ma + DIVIDER_MA


def table(cell_mah: float = CELL_MAH) -> str:
    skins = SKINS.values()
    drives = [led_drive(skin) for skin in skins]
    rows = {
        "Each LED's pulse, mA": [both_ma / 2 for both_ma, _ in drives],
        "Each LED's duty, %": [100 * duty for _, duty in drives],
        "Heat of one sensor, mW": [sensor_ma(skin) * RAIL_V for skin in skins],
        "All sensors, mA": [MAX_SENSORS * sensor_ma(skin) for skin in skins],
    }
    lines = [f"| {name} | {' | '.join(f'{x:.1f}' for x in row)} |" for name, row in rows.items()]
    for board, supply in SUPPLIES.items():
        currents = [cell_ma(supply, skin) for skin in skins]
        for name, row in (
            ("from the cell, mA", currents),
            (f"a night of {NIGHT_H} h, mAh", [ma * NIGHT_H for ma in currents]),
            (f"hours on {cell_mah:g} mAh", [cell_mah * USABLE_SHARE // ma for ma in currents]),
        ):
            lines.append(f"| {board}: {name} | {' | '.join(f'{x:.0f}' for x in row)} |")
    return "\n".join([f"| | {' | '.join(SKINS)} |", "|---" + "|--:" * len(SKINS) + "|", *lines])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m hardware.power", description=__doc__)
    parser.add_argument("--mah", type=float, default=CELL_MAH, help="the cell's capacity")
    capacity = parser.parse_args().mah
    if not 0 < capacity < math.inf:
        parser.error("--mah must be a positive number")
    print(table(capacity))
