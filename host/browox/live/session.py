"""Hands a monitor's events to the recorder, the live page and any other listener."""

from collections.abc import Callable
from itertools import count

from browox.errors import BrowoxError
from browox.formats.native.entries import Entry, Mark
from browox.formats.native.writer import Recorder
from browox.live.web.feed import Feed
from browox.signals.events import Second
from browox.signals.reference import Value

__all__ = ["LiveSession"]

MAX_MARKER_CHARACTERS = 200


class LiveSession:
    """`reference` gives the second oximeter's present value, which is taken once a second."""

    def __init__(self, recorder: Recorder, note: Callable[[str], None]) -> None:
        self.recorder = recorder
        self.reference: Callable[[], Value] | None = None
        self.page: Feed | None = None
        self.listeners: list[Callable[[Entry], None]] = []
        self._note = note
        self._numbers = count(1)
        self._failure: BrowoxError | None = None

    def send(self, entry: Entry) -> None:
        """Take the next event. A failed recording ends the session, unless someone is watching."""
        try:
            self.recorder.send(entry)
        except BrowoxError as error:
            if self.page is None:
                raise
            self._fail(error)
        if self.page:
            self.page.send(entry)
        for listener in self.listeners:
            listener(entry)
        if self.reference and isinstance(entry, Second):
            self.send(self.reference())

    def command(self, action: str, text: str) -> None:
        """Do what the page asks. It never chooses a path."""
        recording = self.recorder.writer
        try:
            if action == "mark":
                text = "".join(c if c.isprintable() else " " for c in text).strip()
                text = text[:MAX_MARKER_CHARACTERS] or f"Marker {next(self._numbers)}"
                self.send(Mark(text))
                if self.recorder.writer or not recording:
                    unsaved = "" if recording else " It is not saved, as nothing is being recorded."
                    self._tell(f"Marked “{text}”.{unsaved}")
            elif action == "record" and not recording:
                self._note(f"Recording to {self.recorder.start()}.")
                self._tell("")
            elif action == "stop" and recording:
                self._stop()
        except BrowoxError as error:
            self._fail(error)

    def close(self) -> None:
        """End any recording, and raise the error of one that failed on the way."""
        self._stop()
        if self._failure:
            raise self._failure

    def _stop(self) -> None:
        writer = self.recorder.writer
        self.recorder.stop()
        if writer and writer.seconds:
            self._note(saved := f"Saved {writer.seconds} s to {writer.path}.")
            self._tell(saved)

    def _tell(self, text: str) -> None:
        if self.page:
            self.page.tell(text)

    def _fail(self, error: BrowoxError) -> None:
        self._failure = error
        self._note(str(error))
        if self.page:
            self.page.tell(str(error), error=True)
