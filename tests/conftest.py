import os

import pytest
from hypothesis import HealthCheck, settings

import carefulsync as cs

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("CAREFULSYNC_EXAMPLES", "20")),
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")
os.environ["MPLBACKEND"] = "Agg"
# Dask would give up on a connection that a busy machine is slow to make.
os.environ["DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT"] = "1h"


@pytest.fixture
def fast():
    """The compiled kernel, loaded."""
    cs.compile_kernel()
