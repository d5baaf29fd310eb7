"""Serves the live page on loopback, to its own origin only."""

import asyncio
import json
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from aiohttp import WSMsgType, web

from browox.errors import BrowoxError
from browox.live.web.feed import Feed, Message

__all__ = ["DEFAULT_PORT", "serve"]

DEFAULT_PORT = 8765
ADDRESS = "127.0.0.1"
HOST_NAMES = (ADDRESS, "localhost")
STATIC = Path(__file__).with_name("static")
TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
SEND_EVERY_S = 0.05
REFRESH_EVERY_S = 0.5
MAX_WAITING = 5000  # messages; a page that is further behind connects anew and gets the history
MAX_COMMAND_BYTES = 4096

Command = Callable[[str, str], None]  # what the page asks for, and its text
Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


@web.middleware
async def _own_origin_only(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Any web site can make a browser call loopback, or point a name of its own at it."""
    host = request.headers.get("Host", "").lower()
    name, _, port = host.partition(":")
    if name not in HOST_NAMES or not (port or "80").isdigit():
        raise web.HTTPForbidden(text=f"Open this page as {' or '.join(HOST_NAMES)}.")
    if request.headers.get("Origin", f"http://{host}").lower() != f"http://{host}":
        raise web.HTTPForbidden(text="Other origins are refused.")
    return await handler(request)


class _Site:
    def __init__(self, feed: Feed, command: Command) -> None:
        self._feed = feed
        self._command = command
        self._files = {path.name: path for path in STATIC.iterdir() if path.suffix in TYPES}
        self.sockets: set[web.WebSocketResponse] = set()

    async def file(self, request: web.Request) -> web.Response:
        path = self._files.get(request.match_info.get("name", "index.html"))
        if path is None:
            raise web.HTTPNotFound()
        return web.Response(
            body=path.read_bytes(),
            content_type=TYPES[path.suffix],
            charset="utf-8",
            headers=HEADERS,
        )

    async def live(self, request: web.Request) -> web.WebSocketResponse:
        socket = web.WebSocketResponse(max_msg_size=MAX_COMMAND_BYTES, compress=False, timeout=0.5)
        await socket.prepare(request)
        waiting = deque(self._feed.greeting(), MAX_WAITING)
        self._feed.listeners.add(waiting.append)
        self.sockets.add(socket)
        sender = asyncio.create_task(_send(socket, waiting))
        try:
            async for message in socket:
                if message.type is WSMsgType.TEXT:
                    self._obey(message.data)
        finally:
            self._feed.listeners.discard(waiting.append)
            self.sockets.discard(socket)
            sender.cancel()
        return socket

    def _obey(self, text: str) -> None:
        try:
            asked = json.loads(text)
        except (ValueError, RecursionError):
            return
        if isinstance(asked, dict):
            self._command(str(asked.get("do")), str(asked.get("text", "")))


async def _send(socket: web.WebSocketResponse, waiting: deque[Message]) -> None:
    with suppress(ConnectionError):
        while len(waiting) < MAX_WAITING:
            if waiting:
                batch = list(waiting)
                waiting.clear()
                await socket.send_json(batch)
            await asyncio.sleep(SEND_EVERY_S)
        await socket.close()


async def _refresh(feed: Feed) -> None:
    while True:
        await asyncio.sleep(REFRESH_EVERY_S)
        feed.refresh()


async def _listen(runner: web.AppRunner, port: int | None) -> None:
    if port is not None and not 0 <= port <= 65535:
        raise BrowoxError(f"There is no TCP port {port}: give 0 to 65535.")
    try:
        await web.TCPSite(runner, ADDRESS, DEFAULT_PORT if port is None else port).start()
    except OSError as error:
        if port is not None:
            raise BrowoxError(
                f"Cannot serve the page on port {port} ({error.strerror}): try --web-port 0."
            ) from error
        await web.TCPSite(runner, ADDRESS, 0).start()


@asynccontextmanager
async def serve(feed: Feed, command: Command, port: int | None = None) -> AsyncIterator[str]:
    """Serve the page and give its address. Without a port: the default, or else any free one."""
    site = _Site(feed, command)
    app = web.Application(middlewares=[_own_origin_only])
    app.add_routes(
        [web.get("/", site.file), web.get("/live", site.live), web.get("/{name}", site.file)]
    )
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.5)
    await runner.setup()
    refresher = asyncio.create_task(_refresh(feed))
    try:
        await _listen(runner, port)
        yield f"http://{ADDRESS}:{runner.addresses[0][1]}/"
    finally:
        refresher.cancel()
        await asyncio.gather(*(socket.close(drain=False) for socket in list(site.sockets)))
        await runner.cleanup()
