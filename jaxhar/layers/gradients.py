"""Three functions whose gradients are written out, because XLA runs the derived ones slowly.

Each is the textbook formula; the tests hold value and gradient to the plain version.
"""

import functools

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxhar.layers.sliding import taps

Heads = Float[Array, "*batch token depth"]
Rows = Float[Array, "*rows feature"]
Steps = Float[Array, "batch time *rest"]


def _transposed(x: Array) -> Array:
    """A real copy. Folded into a product, a transpose sends XLA's CPU back end to a slow kernel."""
    return jax.lax.optimization_barrier(jax.lax.optimization_barrier(x).swapaxes(-1, -2))


@jax.custom_vjp
def attention(q: Heads, k: Heads, v: Heads, mask: Float[Array, "key query"]) -> Heads:
    """`softmax(q @ k.T + mask.T) @ v`. The mask is a constant."""
    return _attention_forward(q, k, v, mask)[0]


def _attention_forward(q: Heads, k: Heads, v: Heads, mask: Array) -> tuple[Heads, tuple]:
    # Scores are [key, query], so the softmax runs down columns and fills whole vector registers.
    scores = k @ _transposed(q) + mask
    weights = jnp.exp(scores - scores.max(-2, keepdims=True))
    reciprocal = 1 / weights.sum(-2, keepdims=True)
    mixed = (_transposed(v) @ weights) * reciprocal
    return _transposed(mixed), (q, k, v, weights, reciprocal, mixed)


def _attention_backward(saved: tuple, cotangent: Heads) -> tuple:
    q, k, v, weights, reciprocal, mixed = saved
    d_sum = _transposed(cotangent) * reciprocal
    d_scores = weights * (v @ d_sum - (d_sum * mixed).sum(-2, keepdims=True))
    return _transposed(_transposed(k) @ d_scores), d_scores @ q, weights @ _transposed(d_sum), None


attention.defvjp(_attention_forward, _attention_backward)


@functools.partial(jax.custom_vjp, nondiff_argnums=(1,))
def standardise(x: Rows, epsilon: float) -> Rows:
    """Each row less its mean, over its deviation."""
    return _standardise_forward(x, epsilon)[0]


def _standardise_forward(x: Rows, epsilon: float) -> tuple[Rows, tuple]:
    x = x - x.mean(-1, keepdims=True)
    gain = jax.lax.rsqrt((x * x).mean(-1, keepdims=True) + epsilon)
    y = x * gain
    return y, (y, gain)


def _standardise_backward(epsilon: float, saved: tuple, cotangent: Rows) -> tuple[Rows]:
    y, gain = saved
    along_y = (cotangent * y).mean(-1, keepdims=True)
    return (gain * (cotangent - cotangent.mean(-1, keepdims=True) - y * along_y),)


standardise.defvjp(_standardise_forward, _standardise_backward)


@jax.custom_vjp
def filter_features(x: Steps, kernel: Float[Array, "tap feature"]) -> Steps:
    """Correlates each feature with its own filter, of an odd length, padding time with zeros."""
    products = map(jnp.multiply, kernel, taps(x, len(kernel), 1, len(kernel) // 2))
    return functools.reduce(jnp.add, products)


def _filter_backward(saved: tuple, cotangent: Steps) -> tuple:
    x, kernel = saved
    products = (shifted * cotangent for shifted in taps(x, len(kernel), 1, len(kernel) // 2))
    d_kernel = jnp.stack([product.reshape(-1, x.shape[-1]).sum(0) for product in products])
    return filter_features(cotangent, kernel[::-1]), d_kernel


filter_features.defvjp(lambda *inputs: (filter_features(*inputs), inputs), _filter_backward)
