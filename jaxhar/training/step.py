"""The compiled part of training: many optimiser steps of one member in one call."""

import zlib
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jaxtyping import Array, Float, Int

from jaxhar.data import draws
from jaxhar.training.packing import Packing, merge
from jaxhar.training.stage import Member, Settings, Stage, Variables

_CLIP_NORM = 1.0
_CYCLE = 1000  # the schedule is read by progress, so the number of steps is not compiled in
_ONE_CYCLE = optax.cosine_onecycle_schedule(_CYCLE, peak_value=1.0)

Vector = Float[Array, " value"]


class State(NamedTuple):
    """What steps change. Checkpoints store these by name.

    Attributes:
        state: The model's other variables, such as batch statistics.
        mu: Adam's first moment, as `nu` is its second.
        average: Of the parameters over the last steps.
    """

    params: Any
    state: Any
    mu: Any
    nu: Any
    average: Any


class Constants(NamedTuple):
    """A member's values that no step changes."""

    seed: Any
    salt: Any
    frozen: Any
    mask: Any
    settings: Settings
    total_steps: Any
    average_from: Any


class Chunk(NamedTuple):
    """The batches of steps `first` to `first + steps`. Any further batches are filler."""

    x: Float[Array, "step batch time channel"]
    y: Int[Array, "step batch"]
    first: Int[Array, ""]
    steps: Int[Array, ""]


class Stepper:
    """The steps of one stage, for variables shaped like `variables`."""

    def __init__(self, stage: Stage, variables: Variables) -> None:
        self.stage = stage
        self.salt = zlib.crc32(stage.name.encode()) >> 1
        self._params = Packing(variables, lambda p: p[0] == "params" and stage.trainable(p[1:]))
        self._frozen = Packing(variables, lambda p: p[0] == "params" and not stage.trainable(p[1:]))
        self._state = Packing(variables, lambda p: p[0] != "params")

    def start(self, member: Member) -> State:
        params = self._params.pack(member.variables)
        zeros = np.zeros_like(params)
        return State(params, self._state.pack(member.variables), mu=zeros, nu=zeros, average=zeros)

    def constants(self, member: Member, total_steps: int) -> Constants:
        pruned = self._params.weights & (self._params.pack(member.variables) == 0)
        averaged = max(1, round(member.average * total_steps))
        return Constants(
            np.int32(member.seed),
            np.int32(self.salt),
            self._frozen.pack(member.variables),
            ~(pruned & self.stage.keep_zeros),
            {name: np.asarray(value, np.float32) for name, value in member.settings.items()},
            np.int32(total_steps),
            np.int32(total_steps - averaged),
        )

    def variables(self, params: Vector, state: Vector, constants: Constants) -> Variables:
        return merge(
            self._params.unpack(params),
            self._frozen.unpack(constants.frozen),
            self._state.unpack(state),
        )

    def _gradient(
        self, state: State, frozen: Vector, key: Array, inputs: Any, targets: Any
    ) -> tuple[Float[Array, ""], Vector, Vector]:
        """The loss, its gradient, and the model's new state."""
        rest = merge(self._frozen.unpack(frozen), self._state.unpack(state.state))
        mutable = [*self._state.collections, "penalties"]

        def loss_of(params: Variables, key: Array, inputs: Any, targets: Any) -> tuple[Array, Any]:
            outputs, changed = self.stage.apply(
                merge(params, rest), inputs, train=True, rngs={"dropout": key}, mutable=mutable
            )
            penalty = sum(jax.tree.leaves(changed.get("penalties", {})))
            return self.stage.loss(outputs, targets) + penalty, self._state.pack(changed, jnp)

        params = self._params.unpack(state.params)

        def of_slice(*arguments: Any) -> tuple[Array, Vector, Vector]:
            (loss, new), gradient = jax.value_and_grad(loss_of, has_aux=True)(params, *arguments)
            return loss, self._params.pack(gradient, jnp), new

        size = self.stage.slice_size
        if size in (0, self.stage.batch_size) or self._state.collections:
            return of_slice(key, inputs, targets)
        count = self.stage.batch_size // size
        slices = jax.tree.map(lambda a: a.reshape(count, size, *a.shape[1:]), (inputs, targets))

        def add(total: Vector, arguments: Any) -> tuple[Vector, Array]:
            loss, gradient, _ = of_slice(*arguments)
            return total + gradient, loss

        zeros = jnp.zeros_like(state.params)
        total, losses = jax.lax.scan(add, zeros, (draws.split(key, count), *slices))
        return losses.mean(), total / count, state.state

    def _update(self, state: State, constants: Constants, step: Array, gradient: Vector) -> State:
        """AdamW under a one-cycle schedule, with clipped gradients."""
        settings, params = constants.settings, state.params
        rate = settings["learning_rate"] * _ONE_CYCLE(_CYCLE * step / constants.total_steps)
        gradient = jnp.where(constants.mask, gradient, 0)
        gradient, _ = optax.clip_by_global_norm(_CLIP_NORM).update(gradient, optax.EmptyState())
        adam = optax.ScaleByAdamState(step, state.mu, state.nu)
        direction, adam = optax.scale_by_adam().update(gradient, adam)
        params -= rate * (direction + settings["weight_decay"] * self._params.weights * params)
        seen = jnp.maximum(step - constants.average_from + 1, 1)
        average = jnp.where(seen > 1, state.average + (params - state.average) / seen, params)
        return state._replace(params=params, mu=adam.mu, nu=adam.nu, average=average)

    def __call__(
        self, state: State, constants: Constants, chunk: Chunk
    ) -> tuple[State, Float[Array, ""]]:
        """The state after the chunk, and the sum of its steps' losses."""
        key = jax.random.fold_in(jax.random.key(constants.seed), constants.salt)

        def one(index: Array, carry: tuple[State, Array]) -> tuple[State, Array]:
            state, total = carry
            step = chunk.first + index
            data_key, model_key = draws.split(jax.random.fold_in(key, step), 2)
            batch = self.stage.examples(
                data_key, chunk.x[index], chunk.y[index], constants.settings
            )
            # Or else the compiler repeats the augmentation inside each operation that reads it.
            batch = jax.lax.optimization_barrier(batch)
            loss, gradient, new = self._gradient(state, constants.frozen, model_key, *batch)
            return self._update(state._replace(state=new), constants, step, gradient), total + loss

        return jax.lax.fori_loop(0, chunk.steps, one, (state, jnp.zeros(())))
