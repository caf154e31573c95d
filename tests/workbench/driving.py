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


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def choose(page, label, option):
    page.get_by_label(label, exact=True).click()
    page.get_by_role("option", name=option, exact=True).click()


def upload(page, *paths):
    with page.expect_file_chooser() as chooser:
        press(page, "Open…")
    chooser.value.set_files(paths)


def download(page, item, folder):
    press(page, "Download")
    with page.expect_download() as event:
        page.locator(".q-menu").get_by_text(item).click()
    path = folder / event.value.suggested_filename
    event.value.save_as(path)
    return path


def part(page, name):
    return page.locator(f"[data-part={name}]")


def cell(page, row, column):
    return page.locator(f".ag-row[row-index='{row}'] .ag-cell[col-id='{column}']")
