"""Learning to classify: the stage and the members that a config describes."""

import functools
import math
from collections.abc import Callable, Iterable
from typing import Any

import flax.linen as nn
import jax
import numpy as np
import optax
from jaxtyping import Array, Float, Int

from jaxhar import metrics, models
from jaxhar.arrays import Signals
from jaxhar.configs import Config
from jaxhar.data import draws
from jaxhar.data.augment import AUGMENTATIONS, augment, mixup
from jaxhar.data.faults import Context
from jaxhar.data.spec import DataSpec, Splits
from jaxhar.training.inference import infer
from jaxhar.training.stage import Member, Settings, Stage, Variables

_SLICE = 8
_MACS_TO_SLICE = 500_000


@functools.partial(jax.jit, static_argnums=(0, 1))
def _initialise(module: nn.Module, window: tuple[int, int], seed: int) -> Variables:
    return module.init(jax.random.key(seed), np.zeros((1, *window), np.float32))


def initial_variables(module: nn.Module, spec: DataSpec, seed: int) -> Variables:
    return jax.device_get(_initialise(module, (spec.window, len(spec.channels)), seed))


def slice_size(config: Config, module: nn.Module, spec: DataSpec, batch_size: int) -> int:
    """`train.slice`; at 0, slices where a batch's activations would overflow a CPU's cache."""
    if batch_size % (config.train.slice or _SLICE):
        return 0
    if config.train.slice or jax.default_backend() != "cpu":
        return config.train.slice
    large = models.count_macs(module, (spec.window, len(spec.channels))) >= _MACS_TO_SLICE
    return _SLICE if large else 0


def augmentations_used(configs: Iterable[Config]) -> list[str]:
    """Those that any of the configs switches on. The others are left out of the program."""
    sections = [config.augment for config in configs]
    return [name for name in (*AUGMENTATIONS, "mixup") if any(one[name] for one in sections)]


def _examples(
    spec: DataSpec, key: Array, x: Signals, y: Int[Array, " batch"], settings: Settings
) -> tuple[Signals, Float[Array, "batch class"]]:
    augment_key, mixup_key = draws.split(key, 2)
    context = Context(spec.channels, settings["mean"], settings["std"])
    x = augment(augment_key, x, settings, context)
    targets = jax.nn.one_hot(y, len(spec.classes))
    if "mixup" in settings:
        x, targets = mixup(mixup_key, x, targets, settings["mixup"])
    targets = optax.smooth_labels(targets, settings["label_smoothing"])
    return context.normalise(x), targets


def _loss(logits: Float[Array, "batch class"], targets: Float[Array, "batch class"]) -> Array:
    return optax.softmax_cross_entropy(logits, targets).mean()


def classification(
    name: str, apply: Callable[..., Any], config: Config, module: nn.Module, spec: DataSpec
) -> Stage:
    """Cross-entropy on augmented windows, for data with the channels and classes of `spec`."""
    examples = functools.partial(_examples, spec)
    size = slice_size(config, module, spec, config.train.batch_size)
    return Stage(name, apply, examples, _loss, config.train.batch_size, size)


def classifier(
    stage: Stage, config: Config, splits: Splits, seed: int, variables: Variables, used: list[str]
) -> Member:
    """A member of a `classification` stage whose program holds the augmentations in `used`."""
    spec, watched, train = splits.spec, splits.validation, config.train

    def score(variables: Variables) -> float:
        logits, _ = infer(stage.apply, variables, watched.x, spec)
        finite = np.isfinite(logits).all()
        return metrics.macro_f1(watched.y, logits.argmax(1)) if finite else math.nan

    settings = {name: train[name] for name in ("learning_rate", "weight_decay", "label_smoothing")}
    settings |= {name: config.augment[name] for name in used} | {"mean": spec.mean, "std": spec.std}
    keep_best = train.select == "best" and not config.data.refit
    return Member(
        seed,
        variables,
        splits.train,
        settings,
        score,
        epochs=train.epochs,
        balanced=train.balanced,
        keep_best=keep_best,
        average=train.average,
    )
