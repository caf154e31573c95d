"""Compiled loops give the same answer whatever has happened to Numba's cache and settings."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
import numpy as np
from redopt.runtime.kernel import Kernel

def mixed(value):
    return value * np.int64(2**62 + 1)

def total(values):
    return mixed(values[0]) % 7

print(Kernel(total, mixed)(np.array([5])))
"""


def run(folder, **settings):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")} | settings
    done = subprocess.run([sys.executable, "loop.py"], capture_output=True, text=True, env=environment)
    return done.stdout, done.stderr


@pytest.fixture
def program(folder):
    (folder / "loop.py").write_text(PROGRAM)
    return folder


def test_a_damaged_cache_is_made_anew(program):
    assert run(program) == ("2\n", "")
    for suffix in ("nbc", "nbi"):
        (file,) = program.rglob(f"*.{suffix}")
        file.write_bytes(file.read_bytes()[:40])
        assert run(program) == ("2\n", "")
        assert file.stat().st_size > 40


def test_with_compiling_switched_off_whole_numbers_still_wrap_in_silence(program):
    assert run(program, NUMBA_DISABLE_JIT="1") == ("2\n", "")
