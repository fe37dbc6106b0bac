import gc
import os

# Parallel test workers whose BLAS each takes every core run several times slower.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

# As in the command: collecting among the libraries' million objects is slow, and frees nothing.
gc.set_threshold(200_000)
matplotlib.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    """Keep the tests away from the user's own cache of calibrations."""
    os.environ["WEAKLOC_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture
def ax():
    from matplotlib.figure import Figure

    return Figure().subplots()
