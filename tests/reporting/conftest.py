import pytest


@pytest.fixture(autouse=True)
def unhurried(monkeypatch):
    """The report gives these sections a few seconds. What they say here must not depend on the machine's speed."""
    monkeypatch.setattr("redopt.reporting.page.reach._LEAST_SECONDS", 30)
    monkeypatch.setattr("redopt.reporting.page.sections.doubt._SECONDS", 30)
    monkeypatch.setattr("redopt.reporting.page.sections.doubt._QUICK_SEARCH", 30)
