import numpy as np
import pytest

from jaxhar_datasets.recording import ACC, GYRO, Recording


@pytest.fixture(scope="session")
def motion():
    """A function from times to six smooth channels in SI units, like a walk."""

    def at(time):
        hz = np.array([1.0, 1.7, 2.3, 0.9, 1.3, 2.1])
        waves = np.sin(2 * np.pi * hz * np.asarray(time)[:, None] + np.arange(6))
        return waves * [2, 3, 2.5, 1.2, 0.8, 1.5] + [1.5, -3.0, 9.2, 0, 0.1, 0]

    return at


@pytest.fixture(scope="session")
def walk(motion):
    """Six seconds at 50 Hz."""
    signals = motion(np.arange(300) / 50).astype(np.float32)
    return Recording(signals, 50.0, ACC + GYRO, True, "ana", "walk")


@pytest.fixture
def log(tmp_path):
    """A function that writes columns under a header, and returns the file."""

    def write(header, *columns, name="log.csv"):
        def cell(value):
            return f"{value:.6f}" if isinstance(value, float) else str(value)

        rows = zip(*(np.asarray(column).tolist() for column in columns), strict=True)
        lines = [header, *(",".join(map(cell, row)) for row in rows)]
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path

    return write


@pytest.fixture
def tree(log, motion, tmp_path):
    """A function that writes a different log at each path, and returns their folder.

    Each has `longer` more rows than the one before.
    """

    def write(*names, longer=4):
        for index, name in enumerate(names):
            time = np.arange(100 + longer * index) / 50
            log(
                "time,acc_x,acc_y,acc_z",
                time,
                *motion(time + 0.107 * index).T[:3],
                name=f"logs/{name}",
            )
        return tmp_path / "logs"

    return write
