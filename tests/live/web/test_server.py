import asyncio
import http.client

import pytest

from browox.errors import BrowoxError
from browox.live.web import server

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}


def status(served, path, **headers):
    """Always connects to the test's own server; only the headers name anything else."""
    connection = http.client.HTTPConnection("127.0.0.1", served.port, timeout=60)
    try:
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status
    finally:
        connection.close()


def test_its_own_names_and_origin_are_served(served):
    for host in (f"127.0.0.1:{served.port}", f"localhost:{served.port}"):
        assert status(served, "/", Host=host) == 200
        assert status(served, "/live", Host=host, Origin=f"http://{host}", **UPGRADE) == 101


def test_other_names_and_origins_are_refused(served):
    for name in ("other.invalid", "localhost.other.invalid", "localhost:1@other.invalid"):
        host = f"{name}:{served.port}"
        assert status(served, "/", Host=host) == 403
        assert status(served, "/live", Host=host, Origin=f"http://{host}", **UPGRADE) == 403
    for origin in ("http://other.invalid", "null", f"http://127.0.0.1:{served.port + 1}"):
        assert status(served, "/", Origin=origin) == 403
        assert status(served, "/live", Origin=origin, **UPGRADE) == 403


def test_only_the_pages_own_files_are_served(served):
    assert status(served, "/page.js") == 200
    assert {status(served, p) for p in ("/server.py", "/../server.py", "/..%2Fserver.py")} == {404}


def test_a_busy_port_is_refused_if_asked_for_and_else_avoided(served, monkeypatch):
    async def address(port):
        async with server.serve(served.session.page, print, port) as url:
            return url

    with pytest.raises(BrowoxError, match="--web-port 0"):
        asyncio.run(address(served.port))
    monkeypatch.setattr(server, "DEFAULT_PORT", served.port)
    other = asyncio.run(address(None))
    assert other.startswith("http://127.0.0.1:") and other != served.url
