"""A workbench on a free port of the loopback address, and the means to use its page as a person would."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[2]
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def running(*words, folder=None):
    """Yields the address that `redopt app` prints, and holds the command to a quiet end at Ctrl-C."""
    variables = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST")}
    server = subprocess.Popen(
        [sys.executable, "-m", "redopt", "app", "--no-browser", *map(str, words)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        cwd=folder,
        env=variables | {"PYTHONPATH": str(ROOT)},
    )
    try:
        found = re.search(r"http://\S+", server.stdout.readline())
        assert found, server.stderr.read()
        yield found[0]
    finally:
        server.send_signal(signal.SIGINT)
        try:
            _, errors = server.communicate(timeout=30)
        finally:
            server.kill()
        print(errors, file=sys.stderr, end="")
    assert (server.returncode, errors) == (0, "")


def settled(page, words=""):
    """Waits for an answer that is current, and has these words in the status line."""
    page.locator(".status:not([data-state=working]) .verdict", has_text=words).wait_for()


def open_example(page, title):
    page.get_by_role("button", name="Examples").click()
    page.locator(".q-menu").get_by_text(title, exact=True).click()
