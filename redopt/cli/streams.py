"""Standard output and error, which may be closed, full, or read by a program that has had enough."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from redopt.model.errors import ModelError


@contextmanager
def printing(stream: TextIO | None) -> Iterator[None]:
    """Around what prints to the stream. A closed pipe changes nothing, the exit status included; a full disk does."""
    if stream is None:
        yield
        return
    try:
        yield
        stream.flush()
    except OSError as error:
        # What is left in the buffer would fail again when Python ends.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        reader_has_gone = isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL  # the latter on Windows
        if not reader_has_gone:
            raise ModelError(f"cannot be written: {error.strerror}", source="standard output") from None
