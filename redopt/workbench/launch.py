"""`redopt app`: checks what it is given, and only then loads the web framework."""

import socket
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from redopt.formats.files import PathLike, read_bytes
from redopt.model import checks
from redopt.model.errors import ModelError
from redopt.workbench.guard import LOOPBACK
from redopt.workbench.state.draft import Draft, Source

_HIGHEST_PORT = 65535


def serve(
    file: PathLike | Sequence[PathLike] | None = None,
    *,
    port: int | None = None,
    browser: bool | None = True,
    **reading: object,
) -> None:
    """Run the workbench until Ctrl-C, and print its address.

    Args:
        file: What to start from. One that is refused is opened too, so that the page can show how it was read.
        port: On this machine's loopback address; by default any free one.
        browser: Whether to open the page in the user's browser.
        reading: The options of `load` for the file.
    """
    if find_spec("nicegui") is None:
        raise ModelError('the workbench needs NiceGUI: install redopt with its extra app, as in pip install ".[app]"')
    options = {key: value for key, value in reading.items() if value is not None}
    draft = None
    if file:
        paths = tuple(map(Path, file)) if isinstance(file, (list, tuple)) else (Path(str(file)),)
        for path in paths:
            read_bytes(path)
        draft = Draft.of(Source(paths, options))
    elif options:
        raise ModelError(f"{next(iter(options))} needs a file to apply to")
    with _listening(checks.at("port", lambda value: checks.whole(value, 0, _HIGHEST_PORT), port or 0)) as listener:
        from redopt.workbench.server import run

        run(listener, draft, browser is not False)


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise ModelError(f"cannot listen on {port} ({error.strerror}); leave it out for any free one", "port") from None
