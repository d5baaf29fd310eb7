"""Finds the samples, their names and their rate in a JSON document of any layout."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import zip_longest
from typing import Any

from browox.formats.names import LIGHTS, canonical, is_plain, meaning

__all__ = ["UNNAMED", "Batch", "batches", "column_names", "fields", "is_light", "stated_rate_hz"]

Batch = dict[str, Any]  # by name, a list of samples or one value for all of them

UNNAMED = "\0"  # starts the key of a column that has no name
DEEPEST = 12
FEW = 16  # a list this short may be a vector or the names, and not the samples
MANY = 256  # an object with more members is a list by another name, as pandas writes one
_NAMING = re.compile(r"name|label|type|channel|sensor|signal|id")
_LIST_OF_NAMES = re.compile(r"col|name|label|field|header|channel|sensor|signal")
_RATE = re.compile(r"fs|sr|sps|odr|hz|(?:ppg_)?(?:sampl[a-z]*_?)?(?:rate|freq[a-z]*)(?:_?hz)?")
_INTERVAL = re.compile(r"(?:sampl[a-z]*_?)?(?:interval|period|dt)_?(s|ms|us)")


@lru_cache(maxsize=1024)
def is_light(name: str) -> bool:
    return meaning(name).role in LIGHTS and not meaning(name).doubtful


def fields(node: Any, parent: str = "", depth: int = 0) -> Batch:
    """An object's members, with those of the objects in it, each under the name that says most."""
    found: Batch = {}
    for key, value in node.items() if isinstance(node, dict) and depth < DEEPEST else ():
        if isinstance(value, dict) and len(value) > MANY:
            value = list(value.values())
        if meaning(parent).role in ("red", "ir") or (is_light(parent) and is_plain(key)):
            key = key if meaning(key).role == "time" else f"{parent} {key}"
        if is_light(key) and _holds(value, dict) and not any(map(is_light, value[0])):
            value = {name: [each.get(name) for each in value] for name in value[0]}
        if isinstance(value, dict):
            inner = fields(value, key, depth + 1)
            found |= {f"{key} {k}" if k in found else k: v for k, v in inner.items()}
        else:
            found[key] = value
    return found


def batches(node: Any, rates: set[float], depth: int = 0) -> Iterator[Batch]:
    """A document's samples, in order. Each rate that it states is added to `rates`."""
    if isinstance(node, dict) and _is_record(tuple(node), tuple(map(type, node.values()))):
        yield node
        return
    if isinstance(node, dict) and len(node) > MANY:
        node = list(node.values())
    found = fields(node if isinstance(node, dict) else {"": node})
    if rate_hz := stated_rate_hz(found):
        rates.add(rate_hz)
    kind = next((v for k, v in found.items() if _names_a_light(k, v)), None)
    if kind and not any(map(is_light, found)):  # as in {"name": "red", "values": [...]}
        found = {kind if is_plain(k) and v != kind else k: v for k, v in found.items()}
    lists = {key: value for key, value in found.items() if isinstance(value, list) and value}
    key = max(lists, key=lambda k: (is_light(k), _size(lists[k])), default=None)
    if key is None or (
        _size(lists[key]) <= FEW and not is_light(key) and any(map(is_light, found))
    ):
        yield {key: value for key, value in found.items() if key not in lists}
        return
    body = lists[key]
    clocks = {k: v for k, v in found.items() if meaning(k).role in ("time", "sensor")}
    if _holds(body, dict) and depth < DEEPEST:
        for each in body:
            yield from (clocks | batch for batch in batches(each, rates, depth + 1))
    elif _holds(body, list):
        by_column = len(body) <= FEW < len(body[0])
        columns = body if by_column else [list(column) for column in zip_longest(*body)][:MANY]
        names = column_names(found, len(columns)) or [f"{UNNAMED}{i}" for i in range(len(columns))]
        yield clocks | dict(zip(names, columns, strict=True))
    else:
        yield found


@lru_cache(maxsize=64)
def _is_record(keys: tuple[str, ...], types: tuple[type, ...]) -> bool:
    """Whether it is one sample as it stands, which is the common case and must be quick."""
    flat = len(keys) <= MANY and not {list, dict}.intersection(types)
    return flat and any(map(is_light, keys)) and not any(map(_rate_scale, keys))


def column_names(found: Batch, width: int) -> list[str]:
    """A member that lists as many names as there are columns; else none."""
    for key, value in found.items():
        if isinstance(value, list) and len(value) == width and _LIST_OF_NAMES.search(key.lower()):
            names = [v.get("name", v.get("label")) if isinstance(v, dict) else v for v in value]
            if all(isinstance(name, str) for name in names) and len(set(names)) == width:
                return list(map(str, names))
    return []


def stated_rate_hz(found: Batch) -> float | None:
    """The rate that a member such as `fs` or `interval_ms` gives."""
    for key, value in found.items():
        scale = _rate_scale(key)
        if scale and re.fullmatch(r"\d{1,6}(\.\d+)?", str(value)) and (number := float(value)):
            return number if scale < 0 else scale / number
    return None


@lru_cache(maxsize=1024)
def _rate_scale(key: str) -> float:
    """-1 for the name of a rate; for that of an interval, its units in a second; else 0."""
    if match := _INTERVAL.fullmatch(canonical(key)):
        return {"s": 1, "ms": 1e3, "us": 1e6}[match[1]]
    return -1 if _RATE.fullmatch(canonical(key)) else 0


def _names_a_light(key: str, value: Any) -> bool:
    return isinstance(value, str) and bool(_NAMING.fullmatch(key.lower())) and is_light(value)


def _holds(value: Any, kind: type) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, kind) for v in value)


def _size(value: Any, depth: int = 0) -> int:
    """About how many numbers it holds, by its first member."""
    if isinstance(value, list) and value and depth < DEEPEST:
        return len(value) * _size(value[0], depth + 1)
    if isinstance(value, dict) and depth < DEEPEST:
        return sum(_size(member, depth + 1) for member in value.values())
    return not isinstance(value, str) or any(map(str.isdigit, value[:1]))
