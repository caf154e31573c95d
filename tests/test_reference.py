import subprocess
import sys

import pytest

from tests.support import SHARED, needs_shared

FILES = """textbook edges repairable markov networks fault_trees series scale small_problems structures fronts
proofs tables plant plant_tables published backbones money uncertainty open_psa"""


@needs_shared
@pytest.mark.parametrize("name", FILES.split())
def test_cases_with_known_answers(name):
    command = [sys.executable, SHARED / "tools/check_cases.py", SHARED / f"reference/{name}.jsonl"]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
