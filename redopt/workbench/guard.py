"""Lets through only the requests of the workbench's own page, on this machine, with the token."""

import secrets
from collections.abc import Awaitable, Callable, MutableMapping
from typing import Any

from redopt.model import caps

# The types of ASGI, the interface between a server and an application.
Message = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]
Application = Callable[[Message, Receive, Send], Awaitable[None]]

LOOPBACK = "127.0.0.1"
# The page's framework compiles its templates in the browser, so it needs inline scripts and eval.
_POLICY = (
    "default-src 'none'; script-src 'self' 'unsafe-inline' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; font-src 'self' data:; connect-src 'self' ws://{host}; frame-ancestors 'none'; "
    "base-uri 'none'; form-action 'none'"
)


class Guard:
    """The token is the first step of every path. A cookie would also go to every other port of this machine."""

    def __init__(self, inner: Application, port: int, token: str) -> None:
        self.app = inner
        self._token = token.encode()
        suffixes = (f":{port}", "") if port == 80 else (f":{port}",)
        self._hosts = {name + suffix for name in (LOOPBACK, "localhost") for suffix in suffixes}

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
            return
        headers = {name.decode("latin-1"): value.decode("latin-1") for name, value in scope["headers"]}
        if refusal := self._refusal(scope["path"], headers):
            await _refuse(scope, send, *refusal)
            return

        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_safety_headers(headers["host"])]
            await send(message)

        # No proxy stands before this server, so nothing may claim to speak for one.
        scope["headers"] = [(name, value) for name, value in scope["headers"] if not name.startswith(b"x-forwarded")]
        await self.app(scope, receive, send_with_policy)

    def _refusal(self, path: str, headers: dict[str, str]) -> tuple[int, str] | None:
        host = headers.get("host", "")
        if host not in self._hosts:
            return 403, "The workbench answers only at the address that `redopt app` printed."
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return 403, "The workbench takes no requests from other pages."
        given = path.removeprefix("/").partition("/")[0].encode(errors="replace")
        if not secrets.compare_digest(given, self._token):
            return 403, "Open the whole address that `redopt app` printed: it ends in a token."
        length = headers.get("content-length", "0")
        if not length.isdecimal() or int(length) > caps.FILE_BYTES:
            return 413, f"The file is larger than the limit of {caps.FILE_BYTES // 10**6} MB."
        if "transfer-encoding" in headers:
            return 411, "A request must state its length."
        return None


def _safety_headers(host: str) -> list[tuple[bytes, bytes]]:
    return [
        (b"content-security-policy", _POLICY.format(host=host).encode()),
        (b"referrer-policy", b"same-origin"),
        (b"x-content-type-options", b"nosniff"),
    ]


async def _refuse(scope: Message, send: Send, status: int, reason: str) -> None:
    if scope["type"] == "websocket":
        await send({"type": "websocket.close"})
        return
    headers = [(b"content-type", b"text/plain; charset=utf-8"), (b"connection", b"close")]
    await send({"type": "http.response.start", "status": status, "headers": headers})
    await send({"type": "http.response.body", "body": reason.encode()})
