"""Checks that a finished run's files are whole and belong together, and names any that is not."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from jaxhar import integer, models
from jaxhar.configs import Config
from jaxhar.runs.stored import files

_DIGESTS = "digests"
_EDITED = "it has changed since it was written"


def _model_files(workdir: Path, description: Mapping[str, Any], config: Config) -> list[Path]:
    forms = ["float"] if models.is_network(config.model.name) else []
    forms += ["unpruned"] if forms and config.train.prune else []
    forms += [] if description["no_int8"] else ["int8"]
    each = [files.seed_file(workdir, seed, form) for seed in description["seeds"] for form in forms]
    return [workdir / files.SAMPLES, *each]


def _digest_of_file(path: Path) -> str:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()
    except OSError as error:
        raise files.damaged(path, error) from error


def _digest_of_description(description: Mapping[str, Any]) -> str:
    """Of the values and not the text, so that a change of line ends or indentation is none."""
    content = {k: v for k, v in description.items() if k not in (_DIGESTS, "format_version")}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def sealed(workdir: Path, description: Mapping[str, Any], config: Config) -> dict[str, Any]:
    """`description` as JSON holds it, with a digest of itself and of each file of the model."""
    description = json.loads(json.dumps(description))
    paths = _model_files(workdir, description, config)
    digests = {path.relative_to(workdir).as_posix(): _digest_of_file(path) for path in paths}
    return {**description, _DIGESTS: digests | {files.MODEL: _digest_of_description(description)}}


def _check_digests(workdir: Path, description: Mapping[str, Any]) -> None:
    digests = dict(description[_DIGESTS])
    if digests.pop(files.MODEL, None) != _digest_of_description(description):
        raise files.damaged(workdir / files.MODEL, _EDITED)
    for name, digest in digests.items():
        if _digest_of_file(workdir / name) != digest:
            raise files.damaged(workdir / name, _EDITED)


def _check_agreement(workdir: Path, description: Mapping[str, Any], config: Config) -> None:
    """For a run that has no digests: each file opens, and says what the description says."""
    spec, seeds = files.stored_spec(description["spec"]), description["seeds"]
    shape = spec.window, len(spec.channels)
    agrees = description["best_seed"] in seeds and spec.rate_hz > 0 and spec.stride > 0
    agrees &= len(spec.mean) == len(spec.std) == len(spec.peak) == shape[1]
    for form in ("float",) if description["no_int8"] else ("float", "int8"):
        agrees &= set(description["confidence"].get(form, ())) == set(map(str, seeds))
    for path in _model_files(workdir, description, config) if agrees else ():
        if path.stem.endswith("int8"):
            graph = integer.load_graph(path)
            agrees &= (graph.sensor.mean, graph.sensor.std) == (spec.mean, spec.std)
            agrees &= graph.nodes[-1].output.shape == (len(spec.classes),)
            continue
        arrays, is_samples = files.read_arrays(path), path == workdir / files.SAMPLES
        if not ({"x", "y", "subject"} if is_samples else {"params"}) <= arrays.keys():
            raise files.damaged(path, "it holds other arrays")
        agrees &= not is_samples or np.shape(arrays["x"])[1:] == shape
    if not agrees:
        raise files.damaged(workdir / files.MODEL, "it does not describe the files beside it")


def check(workdir: Path, description: Mapping[str, Any], config: Config) -> None:
    """Raises, with the file's name, for one that is missing, cut off or edited."""
    if _DIGESTS in description:
        _check_digests(workdir, description)
    for key, trained in description.get("model_in_config", description["model"]).items():
        given = json.loads(json.dumps(config.model.get(key, trained)))
        if given not in (trained, "auto"):
            cause = f"its model.{key} is {given!r}, and {files.MODEL} has {trained!r}"
            raise files.damaged(workdir / files.CONFIG, cause)
    if _DIGESTS not in description:
        _check_agreement(workdir, description, config)
    files.read_json(workdir / files.METRICS)
