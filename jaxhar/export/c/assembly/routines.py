"""Which kernels have fast paths, and the C that defines one export's routines."""

import functools
import textwrap
from collections.abc import Callable, Iterable, Mapping
from types import SimpleNamespace
from typing import Any, NamedTuple

from jaxhar.export.c.assembly import (
    attend,
    depthwise,
    elementwise,
    linear,
    norm,
    recurrent,
    softmax,
    spectrum,
    window_statistics,
)
from jaxhar.export.c.assembly.assembler import Assembler
from jaxhar.export.c.assembly.cores import CORES
from jaxhar.export.c.assembly.structs import field_offsets
from jaxhar.export.render import render

_Body = tuple[str, ...]


class _Kernel(NamedTuple):
    """`layer` names the struct that it takes first. Defining `override` keeps it portable."""

    write: Callable[[Assembler, SimpleNamespace], None]
    layer: str
    arguments: int
    override: str = ""


_KERNELS = {
    "attend": _Kernel(attend.attend, "attend", arguments=6, override="JAXHAR_SOFTMAX"),
    "depthwise": _Kernel(depthwise.depthwise, "depthwise", arguments=4),
    "gru_step": _Kernel(recurrent.gru_step, "recurrence", arguments=4),
    "lstm_step": _Kernel(recurrent.lstm_step, "recurrence", arguments=4),
    "neurons": _Kernel(recurrent.neurons, "neurons", arguments=3),
    "norm": _Kernel(norm.norm, "norm", arguments=3),
    "normalise": _Kernel(elementwise.normalise, "normalise", arguments=3),
    "pool": _Kernel(softmax.pool, "pool", arguments=5, override="JAXHAR_SOFTMAX"),
    "product": _Kernel(linear.product, "linear", arguments=6),
    "spectrum": _Kernel(spectrum.spectrum, "spectrum", arguments=4),
    "sum": _Kernel(elementwise.weighted_sum, "sum", arguments=4),
    "synapses_rescale": _Kernel(linear.rescale, "synapses", arguments=4),
    "table": _Kernel(elementwise.table, "table", arguments=3),
    "window_statistics": _Kernel(
        window_statistics.window_statistics, "window_statistics", arguments=3
    ),
    "gelu": _Kernel(elementwise.table, "table", arguments=3, override="JAXHAR_GELU"),
    "silu": _Kernel(elementwise.table, "table", arguments=3, override="JAXHAR_SILU"),
}


class Routine:
    """The kernel `jaxhar_<function>`, for layers whose integer fields are those of `fields`."""

    def __init__(self, function: str, fields: Mapping[str, Any]) -> None:
        self.function, self._layer = function, _namespace(fields)

    @functools.cached_property
    def bodies(self) -> tuple[_Body, ...]:
        """The lines for each of `CORES`, or none where the portable kernel stays."""
        kernel, bodies = _KERNELS[self.function], []
        for core in CORES:
            a = core(kernel.arguments, field_offsets(f"jaxhar_{kernel.layer}_layer"))
            kernel.write(a, self._layer)
            bodies.append(tuple(a.routine("NAME")) if a.lines else ())
        return tuple(bodies)


class Routines:
    """An export's routines. On each core, layers whose instructions are the same share one."""

    def __init__(self) -> None:
        self._names: dict[tuple[str, tuple[_Body, ...]], str] = {}

    def name(self, routine: Routine) -> str:
        """Of a function: the routine where there is a fast path, and otherwise the kernel."""
        new = f"jaxhar_{routine.function}_{len(self._names)}"
        return self._names.setdefault((routine.function, routine.bodies), new)

    @property
    def most_bytes(self) -> int:
        """An estimate of the flash that they take, on the core where that is most."""
        by_core = zip(*(bodies for _, bodies in self._names), strict=True)
        return max(
            core.INSTRUCTION_BYTES
            * sum(not line.endswith(":") for body in set(bodies) for line in body)
            for core, bodies in zip(CORES, by_core, strict=True)
        )

    def __str__(self) -> str:
        first_use: dict[tuple[str, str, _Body], str] = {}
        routines = []
        for (function, bodies), name in self._names.items():
            paths = []
            for core, body in zip(CORES, bodies, strict=True):
                owner = first_use.setdefault((function, core.MACRO, body), name)
                if body:
                    lines = (line.replace("NAME", name) for line in body)
                    code = _as_literals(lines) if owner == name else None
                    paths.append({"macro": core.MACRO, "owner": owner, "code": code})
            kernel, override = f"jaxhar_{function}", _KERNELS[function].override
            routines.append({"name": name, "kernel": kernel, "override": override, "paths": paths})
        return render("c/routines.h", "", routines=routines)


def _as_literals(lines: Iterable[str]) -> str:
    """String literals for `__asm__`, with several instructions to a line."""
    words = " ".join(f"{line};".replace(":;", ":").replace(" ", "\0") for line in lines)
    rows = textwrap.wrap(words, 92, break_long_words=False, break_on_hyphens=False)
    return "\n".join(f'    "{row}\\n"'.replace("\0", " ") for row in rows)


def _namespace(fields: Mapping[str, Any]) -> SimpleNamespace:
    """Python's own integers, which cannot overflow."""
    values: dict[str, Any] = {}
    for name, value in fields.items():
        if isinstance(value, Mapping):
            values[name] = _namespace(value)
        elif getattr(value, "ndim", 0) == 0 and hasattr(value, "__int__"):
            values[name] = int(value)
    return SimpleNamespace(**values)
