"""Rewrites hexadecimal counts as decimal ones, before any reader sees them."""

import re
from collections import defaultdict
from itertools import count

from browox.formats.logs.source import Text

__all__ = ["decimal_text"]

_WORD = re.compile(r"[\w.]+")
_HEX = re.compile(r"(?:0x)?[\da-f]{1,8}", re.IGNORECASE | re.ASCII)
_DECIMAL = re.compile(r"\d+(?:e\d\d?)?", re.IGNORECASE)
_PROBE_LINES = 300


def decimal_text(text: Text, notes: list[str]) -> Text:
    """The same text, unless the nth word of its lines is a hexadecimal number that changes."""
    lines = text.head.split("\n")
    lines = [line for line in lines[len(lines) // 2 :][:_PROBE_LINES] if line.strip()]
    words = defaultdict(list)
    for line in lines:
        for place, word in enumerate(_WORD.findall(line[:1000])):
            words[place].append(word)
    shortest = {}
    for place, found in words.items():
        numbers = list(filter(_HEX.fullmatch, found))
        lettered = sum(not _DECIMAL.fullmatch(word) for word in numbers)
        if len(numbers) > 0.8 * len(lines) and lettered > len(lines) / 5 and len(set(numbers)) > 16:
            shortest[place] = min(map(len, numbers))
    if not shortest:
        return text
    notes.append("Read the counts as hexadecimal.")

    def decimal_line(line: str) -> str:
        places = count()

        def decimal(word: re.Match[str]) -> str:
            least = shortest.get(next(places), 0)
            fits = (
                least and _HEX.fullmatch(word[0]) and (word[0].isdigit() or len(word[0]) >= least)
            )
            return str(int(word[0], 16)) if fits else word[0]

        return _WORD.sub(decimal, line)

    def decimal_chunk(chunk: str) -> str:
        return "\n".join(map(decimal_line, chunk.split("\n")))

    return Text(decimal_chunk(text.head), map(decimal_chunk, text.rest), text.share)
