"""Settings shared by all the tests."""

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.truth")

# The same examples on every run; and no deadline, since a first call may wait for the compiler.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


#: A test that uses one of these renders a book, or needs Chromium or TeX.
SLOW_FIXTURES = {"render", "chromium", "tex"}


@pytest.hookimpl(tryfirst=True)  # before pytest selects by the marks
def pytest_collection_modifyitems(items):
    for item in items:
        if SLOW_FIXTURES & set(getattr(item, "fixturenames", ())):
            item.add_marker("slow")
