"""The `report` command against the `optimize` command, each in a process of its own.

The aim is a report on 300 blocks within 5 times `optimize`.
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from common import timed, versions
from families import series_model

import redopt

JOBS = ("data_hall", "satellite", "safety_loop", "three_zones", "metro_network", "spares_kit")


def run(*words):
    subprocess.run([sys.executable, "-m", "redopt", *map(str, words)], check=True, capture_output=True)


def compare(name, path, folder):
    page = folder / "report.html"
    optimizing, _ = timed(partial(run, "optimize", path), 3)
    reporting, _ = timed(partial(run, "report", path, "-o", page), 3)
    size = page.stat().st_size / 1000
    print(f"{name:28} {optimizing:10.2f} {reporting:10.2f} {reporting / optimizing:7.1f} {size:8.0f}")


def main():
    versions("numpy")
    print(f"{'':28} {'optimize, s':>10} {'report, s':>10} {'ratio':>7} {'kB':>8}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for resources in (1, 2, 3):
            path = redopt.save(redopt.load(series_model(300, resources)), folder / "series.json")
            compare(f"300 blocks, {resources} resource{'s' if resources > 1 else ''}", path, folder)
        for job in JOBS:
            compare(job, redopt.examples()[job], folder)


if __name__ == "__main__":
    main()
