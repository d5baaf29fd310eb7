import asyncio
import threading
from contextlib import AsyncExitStack

import pytest

from browox.formats.native.writer import Recorder
from browox.live.session import LiveSession
from browox.live.web.feed import Feed
from browox.live.web.server import serve


class Served:
    """The real server on a loop of its own, with the test in the monitor's place."""

    def __init__(self, folder):
        self.folder = folder
        self.session = LiveSession(Recorder(folder), print)
        self.session.page = Feed(self.session.recorder)
        self._stack = AsyncExitStack()
        self.loop = asyncio.new_event_loop()
        self.thread = threading.Thread(target=self.loop.run_forever)
        self.thread.start()
        self.start(0)

    def _run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self.loop).result(60)

    def start(self, port):
        server = serve(self.session.page, self.session.command, port)
        self.url = self._run(self._stack.enter_async_context(server))
        self.port = int(self.url.rstrip("/").rpartition(":")[2])

    def stop(self):
        self._run(self._stack.aclose())

    def send(self, *entries):
        async def send():
            for entry in entries:
                self.session.send(entry)

        self._run(send())


@pytest.fixture
def served(tmp_path):
    served = Served(tmp_path)
    yield served
    served.stop()
    served.session.recorder.stop()
    served.loop.call_soon_threadsafe(served.loop.stop)
    served.thread.join()
    served.loop.close()
