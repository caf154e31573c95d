"""Reading a workbook of 60,000 rows, and refusing a small one that unpacks past the limit on cells.

Give the folder of another checkout as the argument to time that one too.
"""

import os
import random
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import openpyxl
from common import versions

ROWS = 60_000
_TIMED_LOAD = """
import sys, time, redopt
load, start = redopt.load, time.process_time()
try:
    outcome = f"{len(load(sys.argv[1]).blocks):,} blocks"
except redopt.ModelError as error:
    outcome = error.cause
print(f"{time.process_time() - start:6.2f} s  {outcome}")
"""


def write_parts(path):
    draw = random.Random(1)
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["block", "mtbf", "mttr", "cost", "weight", "units"])
    for row in range(ROWS):
        amounts = round(draw.uniform(1, 500), 2), round(draw.uniform(0.1, 20), 1)
        sheet.append([f"part {row}", draw.randrange(10_000, 900_000), draw.randrange(1, 72), *amounts, 1])
    book.save(path)


def write_too_many_cells(path, like):
    """Six million cells, which pack into a few hundred KB."""
    row = "<row>" + "<c><v>1</v></c>" * 100 + "</row>"
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    sheet = f'<worksheet xmlns="{space}"><sheetData>{row * ROWS}</sheetData></worksheet>'
    with zipfile.ZipFile(like) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, sheet if name.endswith("sheet1.xml") else source.read(name))


def main():
    versions()
    with tempfile.TemporaryDirectory() as folder:
        parts, huge = Path(folder, "parts.xlsx"), Path(folder, "huge.xlsx")
        write_parts(parts)
        write_too_many_cells(huge, parts)
        for checkout in (Path(__file__).resolve().parents[2], *map(Path, sys.argv[1:])):
            for path in (parts, huge):
                print(f"{checkout.name:12} {path.name:12} {path.stat().st_size / 1000:6,.0f} KB", end="", flush=True)
                variables = os.environ | {"PYTHONPATH": str(checkout.resolve())}
                subprocess.run([sys.executable, "-c", _TIMED_LOAD, path], check=True, cwd=folder, env=variables)


if __name__ == "__main__":
    main()
