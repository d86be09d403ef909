import pytest


@pytest.fixture(autouse=True)
def short_heads(monkeypatch):
    """These tests read plain tables hundreds of times, and would spend most of their time detecting the format."""
    monkeypatch.setattr("robustsketch.reading.detection.head.HEAD_LINES", 12)
