"""What every test runs with: no window for pictures, and the same random examples each time."""

import matplotlib
import pytest
from hypothesis import settings

from tests.support import local_cluster

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture
def cluster():
    """Two worker processes on loopback."""
    with local_cluster(n_workers=2) as client:
        yield client
