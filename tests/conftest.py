import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real data sets, which is no part of the repository."""
    folder = os.environ.get("PAXLOAD_TEST_DATA")
    if not folder:
        pytest.skip("PAXLOAD_TEST_DATA does not name the folder of real data sets")
    return Path(folder).resolve()
