"""Whether `jaxhar record` keeps every line at 1 kHz, and measures the rate with no time stamps.

    python -m benchmarks.record [--seconds=600]

The board is a pseudo-terminal. Its lines come in bursts, and one channel holds each line's number.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile

import numpy as np

from jaxhar.testing.serial_board import printing

RATE_HZ = 1000


def line(number: int) -> str:
    return (
        f"{math.sin(number / 99):.3f},{number % 1000 / 1000},9.81,0.1,0.2,{math.cos(number):.3f}\n"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    seconds = parser.parse_args().seconds
    with tempfile.TemporaryDirectory() as out, printing(line, RATE_HZ) as port:
        flags = [f"--port={port}", f"--out={out}", f"--seconds={seconds}", "--gyro_unit=rad/s"]
        command = [sys.executable, "-m", "launch", "record", "--subject=a", "--label=b", "--json"]
        printed = subprocess.check_output([*command, *flags], stdin=subprocess.DEVNULL)
        (take,) = json.loads(printed)["takes"]
        numbers = np.rint(1000 * np.loadtxt(take["path"], delimiter=",", skiprows=1, usecols=1))
    missing = int(((np.diff(numbers) - 1) % 1000).sum())
    print(f"{len(numbers):,} lines, {missing} missing, at {take['rate_hz']} Hz for {RATE_HZ}.")


if __name__ == "__main__":
    main()
