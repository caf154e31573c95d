"""How time and memory grow from a large job to one ten times its size. Each runs in a process of its own."""

import multiprocessing
import tempfile
from pathlib import Path

from common import peak_megabytes, timed, versions

import redopt


def table(folder, blocks, suffix):
    rows = [
        (f"b{i}", f"t{j}", 0.9 + (i * 7 + j * 29) % 97 / 1000, 2 + (i + 3 * j) % 7)
        for i in range(blocks)
        for j in range(3)
    ]
    path, rows = Path(folder, f"{blocks}{suffix}"), [("block", "option", "reliability", "cost"), *rows]
    if suffix == ".csv":
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    else:
        from openpyxl import Workbook

        book = Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        book.save(path)
    return path


JOBS = {
    "read CSV": (".csv", 2000, lambda path, blocks: redopt.load(path)),
    "read XLSX": (".xlsx", 2000, lambda path, blocks: redopt.load(path)),
    "analyze": (".csv", 2000, lambda path, blocks: redopt.analyze(redopt.load(path), time=100)),
    "rank": (".csv", 2000, lambda path, blocks: redopt.rank(redopt.load(path))),
    "optimize": (".csv", 2000, lambda path, blocks: redopt.optimize(redopt.load(path), limits={"cost": 12 * blocks})),
    "report": (
        ".csv",
        20,
        lambda path, blocks: redopt.report(redopt.load(path), path.with_suffix(".html"), limits={"cost": 12 * blocks}),
    ),
}


def measure(name, path, blocks):
    return timed(lambda: JOBS[name][2](path, blocks))[0], peak_megabytes()


if __name__ == "__main__":
    versions()
    with tempfile.TemporaryDirectory() as folder:
        for name, (suffix, usual, _) in JOBS.items():
            cells = []
            for blocks in (usual, 10 * usual):
                with multiprocessing.get_context("spawn").Pool(1) as pool:
                    seconds, megabytes = pool.apply(measure, (name, table(folder, blocks, suffix), blocks))
                cells.append(f"{blocks:,} blocks: {seconds:.2f} s, {megabytes:.0f} MB")
            print(f"| {name} |", " | ".join(cells), "|", flush=True)
