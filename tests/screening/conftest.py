from concurrent.futures import ThreadPoolExecutor

import pytest

import boolsift
from boolsift.analysis.screening import robustness


@pytest.fixture(scope="module")
def screen():
    """Screen on a thread, which starts sooner than worker processes do."""
    with ThreadPoolExecutor(1) as pool:
        yield lambda network, **options: boolsift.screen(network, executor=pool, **options)


@pytest.fixture
def unchecked(monkeypatch):
    monkeypatch.setattr(robustness, "HITS", 0)
