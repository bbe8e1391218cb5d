"""The functions at the top of the package, for scripts and notebooks."""

import dataclasses
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jaxhar_datasets import catalogue, files
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.recording import Recording

if TYPE_CHECKING:
    from jaxhar.configs import Config
    from jaxhar.runs import Run

Data = Iterable[Recording] | str | os.PathLike[str]
"""Recordings, a path to logs, or the name of a public data set."""


def read(path: str | os.PathLike[str], **options: Any) -> list[Recording]:
    """The recordings in a file, folder or archive of logs, in SI units.

    Args:
        options: The flags of `jaxhar inspect`, such as `rate_hz=50` or `acc_unit="g"`.
    """
    known = [field.name for field in dataclasses.fields(files.ReadOptions)]
    if strange := [name for name in options if name not in known]:
        raise UserError(f"read() has no option '{strange[0]}'. It has: {', '.join(known)}.")
    return files.read(path, files.ReadOptions(**options)).logs


def _source(
    data: Data | None, changes: Mapping[str, Any]
) -> tuple[dict[str, Any], Iterable[Recording] | None]:
    """The config keys that name the data, or else the recordings."""
    if data is None:
        return {}, None
    is_public = isinstance(data, str) and data in catalogue.NAMES
    if is_public and ("data.path" in changes or not Path(str(data)).exists()):
        return {"data.name": data}, None
    if isinstance(data, str | os.PathLike):
        return {"data.name": "files", "data.path": Path(data)}, None
    return {}, data


def train(
    data: Data | None = None,
    config: "str | Path | Config" = "spectra",
    workdir: str | Path | None = None,
    *,
    model: str | type | None = None,
    changes: Mapping[str, Any] | None = None,
) -> "Run":
    """Trains, quantises and scores a model, as `jaxhar train` does. Repeat the call to resume.

    Args:
        data: Recordings, a path to logs, or a public data set's name. None is the config's own.
        config: An experiment's name, a config file, or a config.
        model: A model's name, or a class of your own, in place of the config's model.
        changes: By dotted key, such as `{"train.epochs": 10}`.
    """
    from jaxhar import configs, models, runs

    source, recordings = _source(data, changes or {})
    chosen = {"model.name": models.name_of(model)} if model else {}
    changes = {**source, **chosen, **(changes or {})}
    build = configs.load if isinstance(config, str | Path) else configs.override
    return runs.train(build(config, changes), workdir, recordings=recordings)


def fit(
    data: Data,
    workdir: str | Path | None = None,
    *,
    target: str = "cortex-m4",
    flash_kb: float | None = None,
    ram_kb: float | None = None,
    latency_ms: float | None = None,
    clock_mhz: float = 100.0,
    max_window_s: float = 5.0,
    max_minutes: float | None = None,
    ray_address: str | None = None,
    any_mounting: bool = False,
    like: "Run | str | Path | None" = None,
    changes: Mapping[str, Any] | None = None,
) -> "Run":
    """Finds, trains and exports the best model within the limits, as `jaxhar fit` does.

    Args:
        data: Recordings, a path to logs, or a public data set's name.
        any_mounting: Whether the model must not care how the sensor is turned.
        like: An earlier run, whose test people are to be the test people again.
        changes: Config keys to hold fixed, such as `{"data.window": 100}`.
    """
    from jaxhar import search

    source, recordings = _source(data, changes or {})
    mounting = {"model.any_mounting": True} if any_mounting else {}
    return search.fit(
        {**source, **(changes or {}), **mounting},
        workdir,
        recordings=recordings,
        budget=search.Budget(target, flash_kb, ram_kb, latency_ms, clock_mhz),
        max_window_s=max_window_s,
        max_minutes=max_minutes,
        ray_address=ray_address,
        like=like,
    )
