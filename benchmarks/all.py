"""Runs every benchmark, or those named, each in a process of its own. The output is Markdown."""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
from pathlib import Path

BENCHMARKS = (
    "accuracy",
    "sites",
    "calibration",
    "one_process",
    "long_table",
    "differentiator",
    "design",
    "large_site",
    "fleet",
    "inertial",
    "ros_cost",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or BENCHMARKS
    if unknown := [name for name in names if name not in BENCHMARKS]:
        parser.error(f'there is no benchmark "{unknown[0]}". Choose from {", ".join(BENCHMARKS)}.')

    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # idle BLAS threads spin, and count as CPU
    failed = []
    for name in names:
        print(f"## {name}\n", flush=True)
        if subprocess.call([sys.executable, Path(__file__).with_name(f"{name}.py")], env=environment):
            failed.append(name)
    if failed:
        sys.exit(f"These benchmarks failed: {', '.join(failed)}.")


if __name__ == "__main__":
    main()
