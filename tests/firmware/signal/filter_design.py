"""Derives the firmware's filter coefficients from scipy's Butterworth design."""

import math

from scipy import signal

from browox_firmware.signal.filters import RATE_HZ

__all__ = ["HIGH_PASS", "LOW_PASS", "coefficients"]

# Liu 2020, section II B
LOW_PASS = signal.butter(4, 5, fs=RATE_HZ, output="sos")
HIGH_PASS = signal.butter(2, 0.3, "highpass", fs=RATE_HZ, output="sos")


def coefficients() -> dict[str, int]:
    """The constants of `browox_firmware.signal.filters`, by name."""
    gain, _, _, _, a1, a2 = HIGH_PASS[0]
    f = math.sqrt(1 + a1 + a2)
    exact = {
        "_HIGH_F_Q14": f * 2**14,
        "_HIGH_Q_LESS_1_Q8": ((1 - a2) / f - 1) * 2**8,
        "_HIGH_GAIN_Q24": gain * 2**24,
    }
    for name, (_, _, _, _, a1, a2) in zip("AB", LOW_PASS, strict=True):
        exact[f"_PULL_{name}_Q11"] = (1 + a1 + a2) * 2**11
        exact[f"_DRAG_{name}_Q10"] = (1 - a2) * 2**10
    return {name: round(value) for name, value in exact.items()}


if __name__ == "__main__":
    for constant, number in coefficients().items():
        print(f"{constant} = const({number})")
