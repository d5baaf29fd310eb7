"""Writes a recording as it happens, so that an end at any moment leaves a file that opens."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from browox.errors import BrowoxError
from browox.formats.native import blocks
from browox.formats.native.codec import encode
from browox.formats.native.entries import Clock, Entry, Mark
from browox.signals import events
from browox.signals.events import DeviceInfo, Interrupted, Judged, Leds, Samples, Second

__all__ = ["Recorder", "Writer", "wall_clock"]

BLOCK_SAMPLES = 160  # of one sensor: a block ends here if no reading has ended it
BLOCK_ENTRIES = 200
SYNC_EVERY_S = 0.9  # against a power cut; a kill cannot lose what was written
_ENDS_BLOCK = (Judged, DeviceInfo, Mark, events.LinkDown)
_TIMED = (Second, Mark, events.LinkUp, events.LinkDown)


def wall_clock() -> Clock:
    """Now, with this computer's time zone."""
    return Clock(round(time.time(), 3), time.localtime().tm_gmtoff)


class Writer:
    """One file. It is claimed at once, but an old one is emptied only by the first block."""

    def __init__(
        self, path: Path, overwrite: bool = False, clock: Callable[[], Clock] = wall_clock
    ) -> None:
        self.path = path
        self.seconds = 0
        self._clock = clock
        self._entries: list[Entry] = []
        self._light: dict[int, list[NDArray[np.int32]]] = {}
        self._samples: dict[int, int] = {}
        self._has_second = self._begun = False
        self._synced_at = 0.0
        self._is_new = not os.path.lexists(path)
        try:
            self._file = path.open("ab" if overwrite else "xb", buffering=0)
        except FileExistsError:
            raise BrowoxError(f"{path} exists: choose another name, or add --force.") from None
        except OSError as error:
            raise BrowoxError(f"Cannot record to {path}: {error.strerror}.") from error

    def add(self, entry: Entry) -> None:
        """Take the next entry. BrowoxError means that the recording has ended."""
        if isinstance(entry, Samples):
            if len(entry.counts):  # the link's many small pieces become one record a second
                self._light.setdefault(entry.sensor, []).append(entry.counts)
                self._samples[entry.sensor] = self._samples.get(entry.sensor, 0) + len(entry.counts)
                if self._samples[entry.sensor] >= BLOCK_SAMPLES:
                    self._flush()
            return
        self._gather()
        if isinstance(entry, _TIMED):
            self._entries.append(self._clock())
        self._entries.append(entry)
        second = isinstance(entry, Second)
        self.seconds += second
        overdue = (second and self._has_second) or len(self._entries) >= BLOCK_ENTRIES
        self._has_second |= second
        if overdue or isinstance(entry, _ENDS_BLOCK):
            self._flush()

    def close(self) -> None:
        """Write what is left. A file that never got anything is not left behind."""
        if self._file.closed:
            return
        self._synced_at = 0.0
        self._flush()
        self._file.close()
        if self._is_new and not self._begun:
            self.path.unlink(missing_ok=True)

    def _gather(self) -> None:
        self._entries += [Samples(s, np.concatenate(parts)) for s, parts in self._light.items()]
        self._light = {}

    def _flush(self) -> None:
        self._gather()
        if not self._entries:
            return
        data = blocks.pack(encode(self._entries))
        self._entries, self._samples, self._has_second = [], {}, False
        try:
            if not self._begun:
                if os.fstat(self._file.fileno()).st_size:
                    self._file.truncate(0)
                data, self._begun = blocks.HEADER + data, True
            while data:
                data = data[self._file.write(data) :]
            if time.monotonic() - self._synced_at >= SYNC_EVERY_S and self.path.is_file():
                self._synced_at = time.monotonic()
                os.fsync(self._file.fileno())
        except OSError as error:
            with suppress(OSError):
                self._file.close()
            raise BrowoxError(
                f"The recording to {self.path} stopped after {self.seconds} s: {error.strerror}. "
                "What was written until then is kept."
            ) from error


class Recorder:
    """Follows a monitor's events, so that a recording can start and stop at any moment."""

    def __init__(self, folder: Path = Path()) -> None:
        self.writer: Writer | None = None
        self._folder = folder
        self._device: DeviceInfo | None = None
        self._leds: dict[int, Leds] = {}

    def start(self, path: Path | None = None, overwrite: bool = False) -> Path:
        """Start recording, by default under a new name made of the time. Returns the path."""
        self.stop()
        path = path or self._new_name()
        self.writer = Writer(path, overwrite)
        if self._device:
            known: list[Entry] = [self._device, Interrupted(), *self._leds.values()]
            for entry in known:
                self.send(entry)
        return path

    def stop(self) -> None:
        """End the recording, if there is one."""
        writer, self.writer = self.writer, None
        if writer:
            writer.close()

    def send(self, entry: Entry) -> None:
        """Take the next entry. After a BrowoxError the recorder is stopped."""
        if isinstance(entry, DeviceInfo):
            self._device = entry
        elif isinstance(entry, Leds):
            self._leds[entry.sensor] = entry
        if self.writer and self._device:
            try:
                self.writer.add(entry)
            except BrowoxError:
                self.writer = None
                raise

    def _new_name(self) -> Path:
        stem = datetime.now().strftime("browox-%Y%m%d-%H%M%S")
        path, number = self._folder / f"{stem}{blocks.SUFFIX}", 1
        while os.path.lexists(path):
            number += 1
            path = self._folder / f"{stem}-{number}{blocks.SUFFIX}"
        return path
