"""What `inspect` shows of a file."""

import json

import pytest

import redopt
from redopt.reporting.inspection import inspect
from tests.formats.writing import read


def test_inspect_shows_each_column_and_block(folder):
    read("Title\nItem,Description,Qty,λ (1e-6/h),Cost (k$),Ext. cost\n1,fan,2,8,3,6")
    found = inspect("t.csv")
    assert [(column["meaning"], column["unit"]) for column in found.columns] == [
        ("remark", None),
        ("block", None),
        ("parts_count", None),
        ("failure_rate", "1e-06 /h"),
        ("resource", "k$"),
        ("remark", None),
    ]
    fan = found.blocks["fan"]
    assert (found.header_row, fan["rows"], fan["units"], fan["required"]) == (2, [3], 2, 2)
    assert "parts count" in found.warnings[0] and "2 of 2" in str(found)


@pytest.mark.parametrize("name", redopt.examples())
def test_every_example_can_be_inspected(name):
    found = inspect(redopt.examples()[name])
    assert found.structure[:20] in " ".join(str(found).split()) and json.dumps(found.to_dict())
