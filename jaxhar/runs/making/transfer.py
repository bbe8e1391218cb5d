"""`train.init_from`: starting from a pretrained encoder, or from any finished run."""

import dataclasses
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import flax.linen as nn
import jax
import numpy as np
from flax.traverse_util import flatten_dict, unflatten_dict

from jaxhar import configs, models
from jaxhar.configs import Config
from jaxhar.configs.base import model_section
from jaxhar.data.corpus import USERS_OWN
from jaxhar.data.spec import DataSpec, Splits
from jaxhar.runs.stored import files
from jaxhar.runs.stored.pretrained import encoder_settings, load_pretrained
from jaxhar.runs.stored.run import load
from jaxhar.training import supervised
from jaxhar.training.packing import KeyPath
from jaxhar.training.stage import Variables
from jaxhar_datasets.errors import UserError, listed, pasteable

_NAMELESS = "unknown"
_FAR_SCALE = 4.0  # a ratio of deviations that suggests other units, or another placement
_OF_TRAINING_ONLY = ("dropout", "noise", "rate_penalty", "surrogate")


@dataclasses.dataclass(frozen=True)
class _Origin:
    """What a folder's weights learnt from.

    Attributes:
        model: The `model.*` keys that a run must share to take them.
        data: Its `name` and `path`.
    """

    workdir: Path
    seeds: tuple[int, ...]
    spec: DataSpec
    model: dict[str, Any]
    data: dict[str, str]
    subjects: set[str]
    variables: Callable[[int], Variables]


def encoder_of(config: Config, module: nn.Module | None) -> nn.Module:
    if module is None or not hasattr(module, "encoder"):
        able = [name for name, model in models.MODELS.items() if hasattr(model, "encoder")]
        raise UserError(
            f"The model '{config.model.name}' has no encoder to pretrain, load or freeze. Use "
            f"{' or '.join(able)}; or train it without pretrain.epochs, train.init_from and "
            "train.freeze_encoder."
        )
    return module.encoder()


def _shapes(module: nn.Module, spec: DataSpec) -> dict[KeyPath, tuple[int, ...]]:
    x = jax.ShapeDtypeStruct((1, spec.window, len(spec.channels)), "float32")
    variables = jax.eval_shape(lambda x: module.init(jax.random.key(0), x, train=False), x)
    return {path: leaf.shape for path, leaf in flatten_dict(variables).items()}


def head_of(module: Any, spec: DataSpec) -> dict[KeyPath, int]:
    """The variables whose shapes follow the number of classes, each with that axis."""
    shapes, wider = _shapes(module, spec), _shapes(module.clone(classes=module.classes + 1), spec)
    return {
        path: int(np.argmax(np.not_equal(shape, wider[path])))
        for path, shape in shapes.items()
        if shape != wider.get(path, shape)
    }


def _open(config: Config, module: nn.Module | None) -> tuple[_Origin, dict[str, Any]]:
    """The origin, and this run's values of the keys that must match it."""
    workdir = Path(config.train.init_from)
    if (workdir / files.ENCODERS).exists():
        encoders = load_pretrained(workdir)
        about = encoders.description
        origin = _Origin(
            workdir,
            encoders.seeds,
            encoders.spec,
            model=about["model"],
            data=about["data"],
            subjects=set(about["subjects"]),
            variables=encoders.variables,
        )
        return origin, encoder_settings(config, encoder_of(config, module))
    if not (workdir / files.CONFIG).exists():
        raise UserError(
            f"train.init_from is {workdir}, which holds no run and no pretrained encoder. "
            "Give the --workdir that `train` or `pretrain` wrote."
        )
    run = load(workdir)
    if module is None or run.description["macs"] is None:
        raise UserError("A forest has no weights to give or take. Leave out train.init_from.")
    # A run that does not list its subjects still has samples of them, and their scores.
    sampled = [*run.samples.subject.tolist(), *run.metrics["validation"]["float"]["per_subject"]]
    origin = _Origin(
        workdir,
        run.seeds,
        run.spec,
        model=run.description["model"],
        data={"name": run.config.data.name, "path": run.config.data.path},
        subjects=set(run.description.get("subjects", sampled)),
        variables=run.variables,
    )
    return origin, {k: v for k, v in config.model.to_dict().items() if k not in _OF_TRAINING_ONLY}


def _check_fit(source: _Origin, settings: dict[str, Any], spec: DataSpec) -> None:
    def misfit(there: object, here: object, remedy: str) -> UserError:
        return UserError(
            f"The model in {source.workdir} was pretrained with {there}, and this run has "
            f"{here}. {remedy}, or train that again to match."
        )

    old, known = source.spec, source.model
    if known["name"] != settings["name"]:
        differing = known
    else:
        known = model_section(known["name"]) | known  # an older folder has a newer key's default
        typed = configs.from_dict({"model": known}).model
        differing = {key: typed[key] for key, value in settings.items() if value != typed[key]}
    if differing:
        there = [f"model.{key}={value}".replace(" ", "") for key, value in differing.items()]
        here = ", ".join(str(settings[key]) for key in differing if key in settings)
        raise misfit(", ".join(there), here, f"Set --config.{' --config.'.join(there)}")
    if old.channels != spec.channels:
        channels = (",".join(one.channels) for one in (old, spec))
        raise misfit(
            f"the channels {next(channels)}", next(channels), "Choose the same with data.channels"
        )
    if old.rate_hz != spec.rate_hz:
        remedy = f"Set --config.data.rate_hz={old.rate_hz:g}"
        raise misfit(f"{old.rate_hz:g} Hz", f"{spec.rate_hz:g} Hz", remedy)
    if {old.gravity, spec.gravity} == {True, False} and any("acc_" in c for c in spec.channels):
        gravity = (f"gravity {'kept' if s.gravity else 'removed'}" for s in (old, spec))
        raise misfit(next(gravity), next(gravity), "Use logs of the same kind")


def _person(data_name: str, subject: str) -> str:
    """A public data set's subject, named as the merged sets name it."""
    return subject if "/" in subject else f"{data_name}/{subject}"


def _subject_notes(source: _Origin, config: Config, splits: Splits) -> list[str]:
    """Raises where test subjects surely took part, and warns where they may have."""
    there, seen = source.data, source.subjects
    tested = sorted(set(splits.test.subject.tolist()) - set(splits.train.subject.tolist()))
    if there["name"] in USERS_OWN or config.data.name in USERS_OWN:
        shared = [subject for subject in tested if subject in seen]
        sure = there == {"name": config.data.name, "path": config.data.path}
    else:
        people = {_person(there["name"], subject) for subject in seen}
        shared, sure = [s for s in tested if _person(config.data.name, s) in people], True
    remedy = f"train that again with {pasteable('config.data.test_subjects', ','.join(shared))}"
    if shared and sure:
        raise UserError(
            f"The model in {source.workdir} was pretrained on {listed(shared)}, whom this run "
            f"tests on. Test on other subjects, or {remedy}."
        )
    flatters = "the test score will flatter the model"
    if shared:
        return [
            f"The test subject(s) {listed(shared)} also appear in the pretraining data. If they "
            f"are the same people, {flatters}: {remedy}."
        ]
    if _NAMELESS in seen:
        return [f"Some pretraining data names no subject. If it is of a test subject, {flatters}."]
    return []


def _scale_notes(old: DataSpec, spec: DataSpec) -> list[str]:
    notes = []
    ratios = np.array(spec.std) / old.std
    if far := np.array(spec.channels)[abs(np.log(ratios)) > np.log(_FAR_SCALE)].tolist():
        notes.append(
            f"The deviation of {listed(far)} differs more than {_FAR_SCALE:g}-fold from that in "
            "the pretraining data. Check that both have the same units and placement."
        )
    if old.window != spec.window:
        notes.append(f"Pretraining had windows of {old.window} samples, and not {spec.window}.")
    return notes


def _taken(source: _Origin, seed: int, module: nn.Module, spec: DataSpec, fresh: int) -> Variables:
    """A seed's weights. The head keeps its part for each class of the same name, and is otherwise
    that of the seed `fresh`."""
    old, head = flatten_dict(dict(source.variables(seed))), head_of(module, spec)
    new = flatten_dict(dict(supervised.initial_variables(module, spec, fresh)))
    shared = [name for name in spec.classes if name in source.spec.classes]
    here, there = ([one.classes.index(name) for name in shared] for one in (spec, source.spec))
    for path in old.keys() & new.keys():
        if path not in head:
            if old[path].shape != new[path].shape:
                raise UserError(
                    f"The weights '{'/'.join(path[1:])}' in {source.workdir} are for windows of "
                    f"{source.spec.window} samples. Set --config.data.window={source.spec.window}."
                )
            new[path] = old[path]
        elif new[path].shape[head[path]] == len(spec.classes):
            new[path] = np.array(new[path])
            into, out_of = (np.moveaxis(weights[path], head[path], 0) for weights in (new, old))
            into[here] = out_of[there]
    return unflatten_dict(new)


def adopt(
    config: Config, module: nn.Module | None, splits: Splits, seeds: Sequence[int]
) -> tuple[Splits, dict[int, Variables]]:
    """`splits`, normalised as the origin's were and with any caveats; and each seed's start.

    Raises:
        UserError: If the weights do not suit this model or this data.
    """
    source, settings = _open(config, module)
    assert module
    old = source.spec
    _check_fit(source, settings, splits.spec)
    notes = [*_subject_notes(source, config, splits), *_scale_notes(old, splits.spec)]
    if len(seeds) > len(source.seeds):
        notes.append(
            f"The {len(seeds)} seeds share {len(source.seeds)} pretrained model(s), so their "
            "spread leaves out some of pretraining's."
        )
    spec = dataclasses.replace(splits.spec, mean=old.mean, std=old.std)
    spare = [seed for seed in source.seeds if seed not in seeds] or source.seeds
    starts = {}
    for index, seed in enumerate(seeds):
        source_seed = seed if seed in source.seeds else spare[index % len(spare)]
        starts[seed] = _taken(source, source_seed, module, spec, fresh=seed)
    return dataclasses.replace(splits, spec=spec, notes=(*splits.notes, *notes)), starts
