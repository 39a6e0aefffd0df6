"""Serve the page to this computer alone, and only to a browser that has the token."""

from __future__ import annotations

import gc
import logging
import secrets
import socket
import sys
import threading
import webbrowser

import uvicorn
from fastapi import FastAPI
from nicegui import ui
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from boolsift.errors import InputError
from boolsift.explore.files import MAX_UPLOAD, TOO_LARGE
from boolsift.explore.page import Page
from boolsift.explore.session import Session

HOST = "127.0.0.1"
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 2">'
    '<circle cx="1" cy="1" r=".8" fill="#0072b2"/></svg>'
)
_HEADERS = {
    # Vue compiles its templates in the browser, which takes the two "unsafe" sources.
    "Content-Security-Policy": "default-src 'self' data: blob: 'unsafe-inline' 'unsafe-eval'; "
    "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Stands before every route and socket, and refuses what the user's own page would not send.

    The address carries the token, and a cookie carries it on to the page's other requests.
    """

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._token = app, token
        self._hosts = {f"{HOST}:{port}", f"localhost:{port}"}
        self._cookie = f"boolsift-{port}"  # A browser shares its cookies among the ports of a host.

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                cookie = f"{self._cookie}={self._token}; Path=/; HttpOnly; SameSite=Strict"
                headers.append("Set-Cookie", cookie)
            await send(message)

        refusal = None if scope["type"] == "lifespan" else self._refusal(HTTPConnection(scope))
        if refusal is None:
            await self._app(scope, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await PlainTextResponse(*refusal)(scope, receive, send)

    def _refusal(self, request: HTTPConnection) -> tuple[str, int] | None:
        headers = request.headers
        own = f"http://{headers.get('host')}"
        if headers.get("host") not in self._hosts or headers.get("origin", own) != own:
            return "This page answers only to itself, at the address that boolsift printed.", 403
        token = request.query_params.get("token", request.cookies.get(self._cookie, ""))
        if not secrets.compare_digest(token.encode(), self._token.encode()):
            return "Open the whole address that boolsift printed, with its token.", 403
        if "transfer-encoding" in headers:
            return "An upload must state its size.", 411
        if int(headers.get("content-length", 0)) > MAX_UPLOAD:
            return TOO_LARGE, 413
        return None


def listen(port: int) -> socket.socket:
    """Take a port of this computer, or any free one for 0."""
    try:
        listener = socket.create_server((HOST, port))
    except (OSError, OverflowError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise InputError(
            f"cannot use port {port}: {reason.partition(' (')[0]}; --port 0 picks a free one"
        ) from None
    # Without this, each small message to the page would wait for the last to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(session: Session, listener: socket.socket, *, browser: bool) -> None:
    """Print the page's address, and serve it until Ctrl-C."""
    port, token = listener.getsockname()[1], secrets.token_hex(24)
    address = f"http://{HOST}:{port}/?token={token}"

    @ui.page("/", response_timeout=60)
    def page() -> None:
        Page(session)

    logging.getLogger("nicegui").setLevel(logging.ERROR)  # It warns of each unknown address.
    app = FastAPI(openapi_url=None)
    ui.run_with(
        app,
        title="boolsift",
        favicon=_ICON,
        language="en-US",
        tailwind=False,
        binding_refresh_interval=None,
        reconnect_timeout=30,
        gzip_middleware_factory=None,
    )
    config = uvicorn.Config(
        Guard(app, port, token),
        log_level="error",
        proxy_headers=False,
        ws_per_message_deflate=False,
        timeout_graceful_shutdown=1,
    )
    print(f"{address}\nPress Ctrl-C to stop. Download first what you want to keep.", flush=True)
    if browser:
        # A browser that runs in the terminal would keep this call from returning.
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    # The server would wait 5 ms for a running analysis at each read and write of a socket.
    sys.setswitchinterval(0.001)
    gc.freeze()  # Collecting garbage among the libraries' many objects would hold up a click.
    uvicorn.Server(config).run([listener])
