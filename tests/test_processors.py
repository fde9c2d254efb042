"""One seed gives one answer, whatever instructions the processor has."""

import json
import os
import platform
import subprocess
import sys

import pytest
from numpy.testing import assert_allclose

from make import OLD_PROCESSOR, ROOT


def battery(**variables):
    command = [sys.executable, "-m", "tests.battery"]
    return json.loads(subprocess.check_output(command, cwd=ROOT, env=os.environ | variables))


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="imitates an old x86")
def test_an_old_processor_prints_the_same_and_differs_only_by_round_off():
    here, there = battery(), battery(**OLD_PROCESSOR)
    assert here.keys() == there.keys()
    for name, (text, numbers) in here.items():
        assert there[name][0] == text, name
        # A likelihood with no maximum is all but flat where the search ends.
        tolerance = 1e-5 if "has no maximum" in text else 1e-10
        assert_allclose(there[name][1], numbers, rtol=tolerance, atol=tolerance, err_msg=name)
