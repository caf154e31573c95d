import pytest

from tests.workbench.driving import running


@pytest.fixture(scope="session")
def address():
    """Of one workbench for all the tests, each of which opens a file of its own."""
    pytest.importorskip("nicegui")
    with running() as printed:
        yield printed
