"""Spreads members over devices: `shard_map` between devices, and `vmap` within each."""

import contextlib
import os
from collections.abc import Callable, Sequence
from typing import Any

import jax
import numpy as np

from jaxhar_datasets.storage import cache_dir


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def set_up_jax() -> None:
    """Makes a CPU device for every core that this process may use, and caches compilation on disk.

    Settings that the user has made stay. JAX fixes its devices at its first computation, so call
    this before that; later, training uses the devices that there are.
    """
    settings = jax.config.values
    if settings["jax_compilation_cache_dir"] is None:
        jax.config.update("jax_compilation_cache_dir", str(cache_dir("compiled")))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)
    if settings["jax_num_cpu_devices"] < 0 and "device_count" not in os.getenv("XLA_FLAGS", ""):
        with contextlib.suppress(RuntimeError):
            # No more than that: XLA keeps a busy thread per device, and spare ones halve the speed.
            jax.config.update("jax_num_cpu_devices", cores())


def _device_count(members: int) -> int:
    """The fewest devices that finish soonest."""
    return min(range(1, jax.local_device_count() + 1), key=lambda count: -(-members // count))


class Spread:
    """Runs a function of one member's values for all members at once."""

    def __init__(self, members: int) -> None:
        devices = jax.local_devices()[: _device_count(members)]
        self._members = members
        self._per_device = -(-members // len(devices))
        self._slots = self._per_device * len(devices)
        mesh = jax.sharding.Mesh(np.array(devices), ("member",))
        self._sharding = jax.NamedSharding(mesh, jax.P("member"))

    def compile(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """`function` over arguments from `stack`."""

        def alone(*arguments: Any) -> Any:
            result = function(*jax.tree.map(lambda leaf: leaf[0], arguments))
            return jax.tree.map(lambda leaf: leaf[None], result)

        mesh, spec = self._sharding.mesh, self._sharding.spec
        local = alone if self._per_device == 1 else jax.vmap(function)
        sharded = jax.shard_map(local, mesh=mesh, in_specs=spec, out_specs=spec, check_vma=False)
        return jax.jit(sharded, in_shardings=self._sharding, out_shardings=self._sharding)

    def stack(self, trees: Sequence[Any]) -> Any:
        """One tree per member, onto the devices. Copies of the last fill any spare slots."""
        padded = [*trees, *[trees[-1]] * (self._slots - self._members)]
        return jax.device_put(jax.tree.map(lambda *rows: np.stack(rows), *padded), self._sharding)

    def unstack(self, tree: Any) -> list[Any]:
        """Back to one NumPy tree per member."""
        leaves, structure = jax.tree.flatten(jax.device_get(tree))
        rows = ([np.asarray(leaf[index]) for leaf in leaves] for index in range(self._members))
        return [jax.tree.unflatten(structure, row) for row in rows]
