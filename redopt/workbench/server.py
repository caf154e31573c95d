"""The web server: NiceGUI's pages and one route for uploads, all behind the guard."""

import asyncio
import secrets
import socket
import tempfile
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request
from fastapi.responses import PlainTextResponse
from nicegui import app, ui

from redopt.model.errors import ModelError
from redopt.workbench.guard import LOOPBACK, Guard
from redopt.workbench.page.page import Page
from redopt.workbench.session import Session
from redopt.workbench.state.draft import Draft
from redopt.workbench.uploads import Uploads

_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16" fill="none" stroke="#1f66b3" stroke-width="1.5">'
    '<path d="M0 8h2m12 0h2M2 4h12v8H2z"/><path d="M5 2h6v4H5zm0 8h6v4H5z" fill="#1f66b3"/></svg>'
)
# A search that holds the interpreter for a while must not make the page take the server for lost.
_RECONNECT_SECONDS = 30


def run(listener: socket.socket, draft: Draft | None, open_browser: bool) -> None:
    port, token = listener.getsockname()[1], secrets.token_hex(16)
    address = f"http://{LOOPBACK}:{port}/{token}/"
    runner = asyncio.Runner()
    session = Session(runner.get_loop().call_soon_threadsafe)

    def start() -> None:
        if draft:
            session.open(draft)
        print(f"The workbench is at {address}\nPress Ctrl-C to end it.", flush=True)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    app.on_startup(start)
    with tempfile.TemporaryDirectory(prefix="redopt-") as folder, suppress(KeyboardInterrupt), runner:
        guarded = Guard(_application(session, Uploads(Path(folder)), token), port, token)
        config = uvicorn.Config(
            guarded,
            log_level="warning",
            proxy_headers=False,
            server_header=False,
            ws="wsproto",
            ws_per_message_deflate=False,
            timeout_graceful_shutdown=1,
        )
        try:
            runner.run(uvicorn.Server(config).serve([listener]))
        finally:
            session.close()


def _application(session: Session, uploads: Uploads, token: str) -> FastAPI:
    outer = FastAPI(openapi_url=None)

    @outer.post(f"/{token}/upload")
    async def upload(batch: str, name: str, request: Request) -> PlainTextResponse:
        try:
            uploads.add(batch, name, await request.body())
        except ModelError as error:
            return PlainTextResponse(str(error), 400)
        return PlainTextResponse("")

    @ui.page("/")
    def index() -> None:
        Page(session, uploads)

    ui.run_with(
        outer,
        mount_path=f"/{token}",
        title="redopt workbench",
        favicon=_ICON,
        language="en-US",
        tailwind=False,
        binding_refresh_interval=None,
        gzip_middleware_factory=None,
        reconnect_timeout=_RECONNECT_SECONDS,
        show_welcome_message=False,
    )
    return outer
