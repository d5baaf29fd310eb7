"""Finds the JSON documents in a text: one, one for each line, or a header in a comment."""

import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

from browox.errors import BrowoxError
from browox.formats.logs.source import MAX_JSON_BYTES, Text

__all__ = ["Documents", "in_comment"]

# An object, also as Python prints it, or a list of rows. A list of objects is read one by one.
# A batch may follow a topic or a time stamp; a stamped single sample is for `printed_table`.
_OPENING = re.compile(
    r"""(?:^|(?<=\})|(?<=\},)|^[^\n{#\["']{1,80}(?=\{[^\n]*\[))[ \t]*(?:\[\s*(?=\{))?"""
    r"""(\{\s*["'][^\n]{0,200}?["']\s*:|\[\s*\[\s*[-\d"])""",
    re.MULTILINE,
)
_PYTHON = {"'": '"', "None": "null", "True": "true", "False": "false", "nan": "NaN"}
_PYTHON_WORD = re.compile(r"'|\b(?:None|True|False|nan)\b")
_TRAILING_COMMA = re.compile(r",(?=\s*[\]}])")
_LEAST_SHARE = 0.3  # of the text, for it to be JSON among messages and not the other way round
_TORN_CHARACTERS = 20_000  # a longer document that fails was no torn line
_decode = json.JSONDecoder().raw_decode


class Documents:
    """Iterating gives the documents of each chunk. Torn lines and messages are `skipped`."""

    def __init__(self, text: Text) -> None:
        self._text = text
        self._python = text.head.count("{'") > text.head.count('{"')
        self.skipped = self.chunks = self._covered = 0

    def are_there(self) -> bool:
        """Whether the text is mostly JSON."""
        _, rest = self._scan(self._plain(self._text.head), last=self._text.share == 1)
        found = self._covered + len(rest) > _LEAST_SHARE * len(self._text.head)
        self.skipped = self._covered = 0
        return found

    def __iter__(self) -> Iterator[list[Any]]:
        waiting, tried = "", 0
        for chunk in chain([self._text.head], self._text.rest, [None]):
            self.chunks += chunk is not None
            waiting += self._plain(chunk or "")
            if len(waiting) > MAX_JSON_BYTES:
                raise BrowoxError("too large: the limit for one JSON document is 100 MB.")
            if chunk is None or len(waiting) > 2 * tried:  # so that a long one is tried seldom
                documents, waiting = self._scan(waiting, last=chunk is None)
                tried = len(waiting)
                if documents:
                    yield documents

    def _plain(self, chunk: str) -> str:
        chunk = _TRAILING_COMMA.sub("", chunk)
        return _PYTHON_WORD.sub(lambda m: _PYTHON[m[0]], chunk) if self._python else chunk

    def _scan(self, text: str, last: bool) -> tuple[list[Any], str]:
        """The whole documents, and the start of one that goes on in the next chunk."""
        documents, at, done, end = [], 0, 0, len(text.rstrip())
        while match := _OPENING.search(text, at):
            start = match.start(1)
            try:
                document, at = _decode(text, start)
            except (ValueError, RecursionError) as error:
                stop = getattr(error, "pos", start + _TORN_CHARACTERS + 1)
                if stop >= end and not last:
                    end = start
                    break
                cut = stop >= end or "Unterminated" in str(error)
                long = text.count("\n", start, stop) > 9 or "\n" not in text[start:end]
                alone = not self._covered and (cut or long)
                if alone or stop - start > _TORN_CHARACTERS:
                    raise BrowoxError(f"the JSON is cut short or damaged ({error}).") from error
                at = text.find("\n", start) + 1 or end
                continue
            documents.append(document)
            if start > done + 1:
                self.skipped += _messages(text[done:start].rpartition("\n")[0])
            self._covered += at - start
            done = at
        else:
            # A chunk may end between an object's brace and its first name.
            end = end - 1 if text[end - 1 : end] == "{" and not last else len(text)
        self.skipped += _messages(text[done:end])
        return documents, text[end:]


def _messages(text: str) -> int:
    return len(re.findall(r"\w.*", text))


def in_comment(preamble: str) -> Any:
    """The JSON object above a table, or None."""
    text = re.sub(r"(?m)^\s*(?:#+|%|//)", "", preamble)
    try:
        return _decode(text, text.index("{"))[0]
    except (ValueError, RecursionError):
        return None
