import os

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep the tests from reading or filling the user's cache."""
    os.environ["ECGTEM_CACHE"] = str(tmp_path_factory.mktemp("cache"))
