import os
import shutil
import signal

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("seeded")

# A job that a shell runs in the background ignores Ctrl-C, as do its children. The tests of Ctrl-C would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def require():
    """Find a system program, by any of its names. Without it a test is skipped, or fails where no skip is allowed."""

    def find(*names):
        if path := next(filter(None, map(shutil.which, names)), None):
            return path
        stop = pytest.fail if os.environ.get("HYPERMAJORITY_NO_SKIP") else pytest.skip
        stop(f"{names[0]} is not installed; it is a system package")

    return find
