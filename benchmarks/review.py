"""How long `jaxhar review` takes to open ten hours of logs, and to pan a day-long one.

    python -m benchmarks.review

The logs are `watch`, repeated with fresh noise. The times end when the server has answered.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
import urllib.parse
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from jaxhar_datasets import catalogue
from jaxhar_datasets.recording import Recording

HOUR_S = 3600


def write(path: Path, like: Recording, seconds: float, rng: np.random.Generator) -> None:
    rows = round(seconds * like.rate_hz)
    signals = np.resize(like.signals, (rows, 6)) + rng.normal(0, 0.02, (rows, 6))
    columns = {"time (s)": np.arange(rows) / like.rate_hz}
    for name, values in zip(like.channels, signals.T, strict=True):
        columns[f"{name} ({'m/s^2' if 'acc' in name else 'rad/s'})"] = values.round(4)
    path.parent.mkdir(parents=True, exist_ok=True)
    pyarrow.csv.write_csv(pa.table(columns), path)


def ask(url: str, **query: Any) -> Any:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"{url}?{urllib.parse.urlencode(query)}") as reply:
        return json.load(reply)


@contextmanager
def reviewing(root: Path, what: str) -> Iterator[str]:
    began, command = time.monotonic(), [sys.executable, "-m", "launch", "review", str(root)]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as process:
        assert process.stdout
        try:
            url = next(w for w in process.stdout.readline().decode().split() if "://" in w)
            first = ask(url + "folder")["logs"][0]
            ask(url + "signals", name=first["name"], start_s=0, end_s=first["seconds"])
            seconds = time.monotonic() - began
            yield url
        finally:
            process.terminate()
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6
    print(f"{what}: opens in {seconds:.1f} s, with at most {peak:.2f} GB")


def main() -> None:
    watch, rng = catalogue.load("watch"), np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as scratch:
        hours, day = Path(scratch, "hours"), Path(scratch, "day")
        for number, like in enumerate(watch * 4):
            path = hours / f"person_{like.subject}" / str(like.label) / f"{number}.csv"
            write(path, like, 10 * HOUR_S / len(watch) / 4, rng)
        with reviewing(hours, f"Ten hours in {4 * len(watch)} logs"):
            pass
        write(day / "day.csv", watch[0], 24 * HOUR_S, rng)
        with reviewing(day, "A day in one log") as url:
            for width in (30, 600, 3 * HOUR_S, 23 * HOUR_S):
                began = time.monotonic()
                for start in rng.uniform(0, 24 * HOUR_S - width, 10):
                    ask(url + "signals", name="day.csv", start_s=start, end_s=start + width)
                print(f"A pan over {width} s: {100 * (time.monotonic() - began):.0f} ms")


if __name__ == "__main__":
    main()
