"""Run the benchmarks, on a machine that is doing nothing else: python -m benchmarks [NAME ...]."""

import argparse
import importlib
import platform
import sys

from threadpoolctl import threadpool_limits

SPEED = "sampler", "study", "fits"
OTHERS = (
    "accuracy",
    "patchy",
    "random_problems",
    "scaling",
    "reading",
    "unobserved",
    "inference",
    "network",
)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"all, or some of {', '.join(SPEED + OTHERS)}")
    names = parser.parse_args().names or SPEED
    names = SPEED + OTHERS if "all" in names else names
    if unknown := set(names) - {*SPEED, *OTHERS}:
        parser.error(f"no benchmark {unknown.pop()!r}; choose from {', '.join(SPEED + OTHERS)}")
    print(f"Python {platform.python_version()} on {platform.machine()}")
    missed = 0
    for name in names:
        module = importlib.import_module(f"benchmarks.{name}")
        print(f"\n{module.__doc__}")
        with threadpool_limits(1):
            for row in module.measure():
                print(row, flush=True)
                missed += not row.met
    print(f"\nTargets missed: {missed}")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
