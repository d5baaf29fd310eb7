"""What a column's name says that it holds."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

__all__ = ["LIGHTS", "Meaning", "canonical", "is_plain", "meaning"]

LIGHTS = ("red", "ir", "ppg")

# Words that people add to a colour without changing what it is.
_PLAIN = (
    "raw|values?|val|data|led|ppg|signal|sig|samples?|counts?|adc|buffer|buf|reading|channel|"
    "chan|ch|light|sensor|aun|un|nm|max|pleth"
)
# Words that mark something worked out from the light, or a setting.
_DERIVED = (
    "ac|dc|filt(?:er|ered)?|avg|average|mean|norm(?:alized|alised)?|smooth(?:ed)?|current|ma|pa|"
    "gain|ratio|peaks?|amp(?:litude)?|rms|std|min|bpm|hr|tag|valid|diff|delta|bp|lp|hp|pi|quality"
)
_LIGHTS = {
    "red": "red|rot|rouge|rojo|rosso|vermelho|merah|660",
    "ir": "ir|infra_?red|ired|nir|infrarot|infrarouge|infrarrojo|850|880|905|940",
    "ppg": "green|ppg|pleth|plethysmogram|bvp",
}
_LIGHT_WORDS = {
    role: re.compile(f"(?:{_PLAIN}|({_DERIVED}))*(?:{words})(?:{_PLAIN}|({_DERIVED}))*")
    for role, words in _LIGHTS.items()
}
_PLAIN_WORD = re.compile(f"{_PLAIN}|301\\d\\d")
_DERIVED_WORD = re.compile(_DERIVED)
_CLOCK_WORD = re.compile(
    r"(?:local|unix|epoch|elapsed|run|up|date|sample|device|host|pc|system|rel)?"
    r"(?:time|timestamps?|stamp)(?:s|ms|us|ns|sec)?|t|ts|date|clock|epoch|unix|elapsed|ticks?|"
    r"zeit|temps|tiempo|tempo|waktu"
)
_UNITS_S = {
    1.0: re.compile("s|secs?|seconds?|times"),
    1e-3: re.compile("ms|msecs?|millis(?:econds?)?|time(?:stamp)?ms"),
    1e-6: re.compile("us|usecs?|micros(?:econds?)?|time(?:stamp)?us"),
    1e-9: re.compile("ns|nanos(?:econds?)?|time(?:stamp)?ns"),
    60.0: re.compile("mins?|minutes?"),
}
_NOT_CLOCKS = frozenset({"rr", "ibi", "interval", "delta", "dt", "period", "duration", "ptt"})
_LONGEST = 80  # characters of a name that are searched
_SENSOR_NAMES = frozenset({"sensor", "sensor_id", "sensorid", "sensor_index", "device_id"})


@dataclass(frozen=True, slots=True)
class Meaning:
    """`role` is red, ir, ppg, time, sensor, or empty for anything else."""

    role: str = ""
    site: str = ""  # what else the name says: the red and IR of one sensor share it
    doubtful: bool = False  # used only where no plainer name has the role
    unit_s: float | None = None  # of a clock, where the name gives it


def canonical(name: str) -> str:
    """The name in lower case, with one underscore between its words."""
    plain = unicodedata.normalize("NFKC", name).casefold().replace("μ", "u")
    return "_".join(re.findall(r"[^\W_]+", plain))


def is_plain(name: str) -> bool:
    """Whether the name says no more than `value` or `channel 1` do."""
    return all(map(_PLAIN_WORD.fullmatch, re.findall(r"[^\W\d_]+", canonical(name))))


@lru_cache(maxsize=1024)
def meaning(name: str) -> Meaning:
    """Read a name such as `Reflect: Red`, `irValue`, `ppg_ir_raw` or `Time (µs)`."""
    plain = re.sub("infra_red", "infrared", canonical(name[:_LONGEST]))
    if plain in _SENSOR_NAMES:
        return Meaning("sensor")
    if plain == "r":  # SparkFun's examples mean red; others mean the ratio
        return Meaning("red", doubtful=True)
    words = re.findall(r"[^\W\d_]+|\d+", plain)
    for role, pattern in _LIGHT_WORDS.items():
        for index, word in enumerate(words):
            if match := pattern.fullmatch(word):
                rest = words[:index] + words[index + 1 :]
                derived = any(match.groups()) or any(map(_DERIVED_WORD.fullmatch, rest))
                site = [w for w in rest if not (_PLAIN_WORD.fullmatch(w) or pattern.fullmatch(w))]
                return Meaning(role, "_".join(site), doubtful=derived)
    return _clock(words)


def _clock(words: list[str]) -> Meaning:
    units = [unit for unit, pattern in _UNITS_S.items() if any(map(pattern.fullmatch, words))]
    named = any(map(_CLOCK_WORD.fullmatch, words)) or (len(words) == 1 and bool(units))
    if not named or _NOT_CLOCKS.intersection(words):
        return Meaning()
    return Meaning("time", unit_s=units[0] if units else None)
