"""GRU and LSTM layers, in one or both directions, with one bias per gate."""

import math

import flax.linen as nn
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxhar.layers.base import Layer, Shape
from jaxhar.layers.linear import Dense

GATES = {"gru": 3, "lstm": 4}

Carry = tuple[Float[Array, "*batch hidden"], Float[Array, "*batch hidden"]]
"""The output and the LSTM's memory cell, which a GRU leaves alone."""


def gru_step(state: Carry, drive: Array, feedback: Array) -> Carry:
    """Gates in the order reset, update, candidate."""
    output, cell = state
    reset_x, update_x, candidate_x = jnp.split(drive, 3, axis=-1)
    reset_h, update_h, candidate_h = jnp.split(feedback, 3, axis=-1)
    reset = jax.nn.sigmoid(reset_x + reset_h)
    update = jax.nn.sigmoid(update_x + update_h)
    candidate = jnp.tanh(candidate_x + reset * candidate_h)
    return candidate + update * (output - candidate), cell


def lstm_step(state: Carry, drive: Array, feedback: Array) -> Carry:
    """Gates in the order input, forget, candidate, output."""
    _, cell = state
    write, keep, candidate, read = jnp.split(drive + feedback, 4, axis=-1)
    cell = jax.nn.sigmoid(keep) * cell + jax.nn.sigmoid(write) * jnp.tanh(candidate)
    return jax.nn.sigmoid(read) * jnp.tanh(cell), cell


STEPS = {"gru": gru_step, "lstm": lstm_step}


def _reverse_second(x: Float[Array, "time direction *rest"]) -> Array:
    return jnp.concatenate([x[:, :1], x[::-1, 1:]], axis=1)


class Recurrence(Layer):
    """The part of a recurrent layer that runs step by step.

    Its input is the drive of every gate, ordered by direction, gate and unit. The columns of
    `recurrent_kernel` are in the same order.
    """

    cell: str
    hidden: int
    directions: int

    @nn.compact
    def __call__(
        self, drive: Float[Array, "batch time gates"]
    ) -> Float[Array, "batch time direction*hidden"]:
        batch, length, gates = drive.shape
        kernel = self.param(
            "recurrent_kernel", nn.initializers.lecun_normal(), (self.hidden, gates)
        )
        kernel = kernel.reshape(self.hidden, self.directions, -1).swapaxes(0, 1)

        def step(state: Carry, drive: Float[Array, "direction batch gates"]) -> tuple[Carry, Array]:
            state = STEPS[self.cell](state, drive, state[0] @ kernel)
            return state, state[0]

        drive = drive.reshape(batch, length, self.directions, -1).transpose(1, 2, 0, 3)
        rest = jnp.zeros_like(drive[0, ..., : self.hidden])
        _, outputs = jax.lax.scan(step, (rest, rest), _reverse_second(drive))
        return _reverse_second(outputs).transpose(2, 0, 1, 3).reshape(batch, length, -1)

    @nn.nowrap
    def macs(self, source: Shape, result: Shape) -> int:
        return math.prod(source) * self.hidden


class Recurrent(nn.Module):
    """A "gru" or "lstm" layer. With two directions, the forward outputs come first."""

    cell: str
    hidden: int
    directions: int = 1

    @nn.compact
    def __call__(
        self, x: Float[Array, "batch time feature"]
    ) -> Float[Array, "batch time direction*hidden"]:
        drive = Dense(self.directions * GATES[self.cell] * self.hidden, name="input")(x)
        return Recurrence(self.cell, self.hidden, self.directions, name="steps")(drive)
