"""Writes a six-axis recording with gravity as each app would have logged it.

The traps are kept: axis order, signs, units, separators, repeated rows and unrelated files.
"""

import json
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from jaxhar_datasets.recording import STANDARD_GRAVITY, Recording

_EPOCH_MS = 1_700_000_000_000


def _csv(header: str, columns: Sequence[np.ndarray], formats: str) -> str:
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return header + "\n" + "".join(formats % row + "\n" for row in rows)


def _save(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def _parts(recording: Recording) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Seconds, and then acceleration and rotation with an axis to a row."""
    signals = recording.signals.T.astype(np.float64)
    return np.arange(signals.shape[1]) / recording.rate_hz, signals[:3], signals[3:]


def _ticks(seconds: np.ndarray, per_ms: int) -> np.ndarray:
    return _EPOCH_MS * per_ms + np.rint(seconds * 1000 * per_ms).astype(np.int64)


def plain(recording: Recording, stem: Path) -> None:
    time, acc, gyro = _parts(recording)
    header = "time,acc_x,acc_y,acc_z,gyro_x,gyro_y,gyro_z"
    _save(stem.with_suffix(".csv"), _csv(header, [time, *acc, *gyro], "%.4f" + ",%.5f" * 6))


def tsv(recording: Recording, stem: Path) -> None:
    time, acc, gyro = _parts(recording)
    columns = [*np.degrees(gyro), *acc / STANDARD_GRAVITY, _ticks(time, 1000)]
    header = "gx\tgy\tgz\tx_acc\ty_acc\tz_acc\ttimestamp"
    _save(stem.with_suffix(".tsv"), _csv(header, columns, "%.6f\t" * 6 + "%d"))


def sensor_logger(recording: Recording, stem: Path) -> None:
    """A zip from an iPhone: acceleration is negated, and gravity has a file of its own."""
    time, acc, gyro = _parts(recording)
    gravity = STANDARD_GRAVITY * acc / np.linalg.norm(acc, axis=0)
    sensors = {"Accelerometer": gravity - acc, "Gravity": -gravity, "Gyroscope": gyro}
    for name, vector in {**sensors, "Magnetometer": 4 * gravity}.items():
        columns = [_ticks(time, 1_000_000), time, *vector[::-1]]
        text = _csv("time,seconds_elapsed,z,y,x", columns, "%d" + ",%.5f" * 4)
        _save(stem / f"{name}.csv", text)
    _save(stem / "Annotation.csv", "")
    _save(stem / "Metadata.csv", "version,device name,platform,standardisation\n3,iPhone,ios,false")
    shutil.make_archive(str(stem), "zip", stem)
    shutil.rmtree(stem)


def phyphox(recording: Recording, stem: Path) -> None:
    """With semicolons and decimal commas."""
    time, acc, gyro = _parts(recording)
    for name, column, vector in (
        ("Accelerometer", "Acceleration {} (m/s^2)", acc),
        ("Linear Acceleration", "Linear Acceleration {} (m/s^2)", acc - acc.mean(1, keepdims=True)),
        ("Gyroscope", "Gyroscope {} (rad/s)", gyro),
    ):
        header = ";".join(f'"{title}"' for title in ("Time (s)", *map(column.format, "xyz")))
        text = _csv(header, [time, *vector], ";".join(["%.8E"] * 4))
        _save(stem / f"{name}.csv", text.replace(".", ","))
    _save(stem / "meta" / "time.csv", '"event";"experiment time"\n"START";0,0E0\n')


def physics_toolbox(recording: Recording, stem: Path) -> None:
    """Each time has two rows, and the first still holds the gyroscope's previous values."""
    time, acc, gyro = _parts(recording)
    linear = acc - acc.mean(1, keepdims=True)
    held = np.roll(np.repeat(gyro, 2, axis=1), 1, axis=1)
    columns = [*np.repeat([time, *acc / STANDARD_GRAVITY, *linear], 2, axis=1), *held]
    text = _csv("\ntime,gFx,gFy,gFz,ax,ay,az,wx,wy,wz,", columns, "%.5f," * 10)
    _save(stem.with_suffix(".csv"), text.replace("-", "\N{MINUS SIGN}"))


def metawear(recording: Recording, stem: Path) -> None:
    time, acc, gyro = _parts(recording)
    epoch = _ticks(time, 1)
    dates = np.char.replace(epoch.astype("datetime64[ms]").astype(str), ":", ".")
    for name, unit, vector in (
        ("Accelerometer", "g", acc / STANDARD_GRAVITY),
        ("Gyroscope", "deg/s", np.degrees(gyro)),
    ):
        axes = ",".join(f"{axis}-axis ({unit})" for axis in "xyz")
        header = f"epoch (ms),time (01:00),elapsed (s),{axes}"
        text = _csv(header, [epoch, dates, time, *vector], "%d,%s,%.3f" + ",%.5f" * 3)
        rate = f"{recording.rate_hz:.3f}Hz"
        _save(stem.with_name(f"{stem.name}_MetaWear_C42732BE255C_{name}_{rate}_1.4.4.csv"), text)


def edge_impulse_csv(recording: Recording, stem: Path) -> None:
    time, acc, gyro = _parts(recording)
    columns = [1000 * time, *acc, *np.degrees(gyro)]
    text = _csv("timestamp,accX,accY,accZ,gyrX,gyrY,gyrZ", columns, "%.9g" + ",%.5f" * 6)
    _save(stem.with_name(f"{recording.label}.{stem.name}.csv"), text)


def edge_impulse_json(recording: Recording, stem: Path) -> None:
    _, acc, gyro = _parts(recording)
    kinds = (("acc", "m/s2"), ("gyr", "deg/s"))
    payload = {
        "interval_ms": 1000 / recording.rate_hz,
        "sensors": [{"name": name + axis, "units": unit} for name, unit in kinds for axis in "XYZ"],
        "values": np.vstack([acc, np.degrees(gyro)]).T.round(5).tolist(),
    }
    text = json.dumps({"protected": {"ver": "v1", "alg": "none"}, "payload": payload})
    _save(stem.with_name(f"{recording.label}.{stem.name}.json"), text)


def arduino(recording: Recording, stem: Path) -> None:
    """Has no time, so the reader needs `rate_hz`."""
    _, acc, gyro = _parts(recording)
    columns = [*acc / STANDARD_GRAVITY, *np.degrees(gyro)]
    text = _csv('"aX","aY","aZ","gX","gY","gZ"', columns, ",".join(['"%.5f"'] * 6))
    _save(stem.with_suffix(".csv"), text + "\n")


WRITERS: dict[str, Callable[[Recording, Path], None]] = {
    writer.__name__: writer
    for writer in (
        *(plain, tsv, sensor_logger, phyphox, physics_toolbox),
        *(metawear, edge_impulse_csv, edge_impulse_json, arduino),
    )
}


def write(name: str, recordings: Sequence[Recording], folder: Path) -> None:
    """Writes the recordings in one format, each as `<subject>/<label>/take<number>`."""
    for index, recording in enumerate(recordings):
        stem = folder / str(recording.subject) / str(recording.label) / f"take{index:03}"
        WRITERS[name](recording, stem)
