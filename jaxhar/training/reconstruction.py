"""Learning without labels: an encoder and a linear decoder fill in the hidden parts of windows."""

import functools
from typing import Any

import flax.linen as nn
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxhar import layers
from jaxhar.arrays import Signals
from jaxhar.configs import Config
from jaxhar.data.augment import augment
from jaxhar.data.faults import Context
from jaxhar.data.masks import draw_mask, mask_settings
from jaxhar.data.spec import DataSpec, Splits
from jaxhar.training import supervised
from jaxhar.training.inference import apply_of
from jaxhar.training.stage import Member, Settings, Stage, Variables

PRETRAIN = "pretrain"
# These would make targets that no wearer produces, or that nothing in the window foretells.
_NOT_FOR_TARGETS = ("mixup", "faults", "time_mask", "jitter")
_SCORE_BATCH, _SCORE_BATCHES = 32, 16

Targets = tuple[Signals, Signals]
"""The true values, and the weight of each in the loss."""


def _patch(encoder: nn.Module) -> int:
    """Samples to a token."""
    return getattr(encoder, "patch", 1)


def _covered(encoder: nn.Module, window: int) -> int:
    """The samples that fill whole tokens. The encoder never sees the rest."""
    return window - window % _patch(encoder)


class Reconstructor(nn.Module):
    """Maps each of the encoder's tokens back to the samples that it stands for."""

    encoder: nn.Module

    @nn.compact
    def __call__(self, x: Signals, *, train: bool = False) -> Signals:
        decoder = layers.Dense(_patch(self.encoder) * x.shape[-1], name="decoder")
        return decoder(self.encoder(x, train=train)).reshape(len(x), -1, x.shape[-1])


def _reconstructor(encoder: nn.Module) -> Reconstructor:
    """Without the encoder's conditioning, which `_examples` does first: after the mask, a median
    would fill in the hidden steps."""
    return Reconstructor(encoder.unconditioned() if hasattr(encoder, "condition") else encoder)


def _examples(
    encoder: nn.Module,
    channels: tuple[str, ...],
    key: Array,
    x: Signals,
    _: Any,
    settings: Settings,
) -> tuple[Signals, Targets]:
    augment_key, mask_key = jax.random.split(key)
    context = Context(channels, settings["mean"], settings["std"])
    x = context.normalise(augment(augment_key, x, settings, context))
    if hasattr(encoder, "condition"):
        x = encoder.condition(x)
    x = x[:, : _covered(encoder, x.shape[1])]
    hidden, weights = draw_mask(mask_key, x.shape, settings)
    return jnp.where(hidden, 0, x), (x, weights)


def _loss(output: Signals, targets: Targets) -> Float[Array, ""]:
    truth, weights = targets
    return jnp.sum(weights * jnp.square(output - truth)) / len(output)


@functools.partial(jax.jit, static_argnums=(0, 1))
def _explained(
    encoder: nn.Module,
    channels: tuple[str, ...],
    variables: Variables,
    batches: Float[Array, "step batch time channel"],
    settings: Settings,
) -> Float[Array, ""]:
    """1 minus the loss over that of guessing each channel's mean. The masks never change."""

    def losses(step: tuple[Array, Signals]) -> tuple[Array, Array]:
        inputs, targets = _examples(encoder, channels, *step, None, settings)
        output = apply_of(_reconstructor(encoder))(variables, inputs)
        return _loss(output, targets), _loss(jnp.zeros_like(output), targets)

    errors, guessed = jax.lax.map(
        losses, (jax.random.split(jax.random.key(0), len(batches)), batches)
    )
    return 1 - errors.sum() / jnp.maximum(guessed.sum(), 1e-12)


def mask_for(config: Config, encoder: nn.Module, spec: DataSpec) -> dict[str, float]:
    """The mask's settings. Raises if windows like those of `spec` cannot take it."""
    return mask_settings(config.pretrain, _covered(encoder, spec.window), len(spec.channels))


def reconstruction(config: Config, encoder: nn.Module, spec: DataSpec) -> Stage:
    """Squared error on the hidden values of windows with the channels of `spec`."""
    module, batch_size = _reconstructor(encoder), config.pretrain.batch_size
    size = supervised.slice_size(config, module, spec, batch_size)
    examples = functools.partial(_examples, encoder, spec.channels)
    return Stage(
        PRETRAIN, apply_of(module), examples, _loss, batch_size, size, score_name="explained"
    )


def reconstructor(
    config: Config, encoder: nn.Module, splits: Splits, seed: int, used: list[str]
) -> Member:
    """A member of a `reconstruction` stage whose program holds the augmentations in `used`."""
    spec, watched, pretrain = splits.spec, splits.validation.x, config.pretrain
    plain: dict[str, Any] = {"mean": np.array(spec.mean), "std": np.array(spec.std)}
    plain |= mask_for(config, encoder, spec)
    spread = np.linspace(0, len(watched) - 1, _SCORE_BATCHES * _SCORE_BATCH).astype(int)
    batches = watched[spread.reshape(_SCORE_BATCHES, _SCORE_BATCH)]

    def score(variables: Variables) -> float:
        return float(_explained(encoder, spec.channels, variables, batches, plain))

    settings = plain | {name: pretrain[name] for name in ("learning_rate", "weight_decay")}
    settings |= {name: config.augment[name] for name in used if name not in _NOT_FOR_TARGETS}
    variables = supervised.initial_variables(_reconstructor(encoder), spec, seed)
    keep_best = not config.data.refit
    return Member(
        seed, variables, splits.train, settings, score, pretrain.epochs, keep_best=keep_best
    )
