import pytest
from threadpoolctl import threadpool_limits


@pytest.fixture(autouse=True, scope="module")
def one_thread():
    """The dense matrices here are small, and threads only slow them."""
    with threadpool_limits(1, "blas"):
        yield
