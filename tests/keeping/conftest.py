import pytest


@pytest.fixture
def full(size):
    """Skip a long test unless --full is given."""
    if size(True, False):
        pytest.skip("a full-size campaign; give --full")
