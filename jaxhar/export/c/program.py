"""A graph as C: its constants, its calls, and the kernels and routines that those need."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence

from jaxhar.export.c.arena import Arena, plan_arena
from jaxhar.export.c.assembly import Routines
from jaxhar.export.c.calls import Call
from jaxhar.export.c.constants import Constants, Fields
from jaxhar.export.c.schedule import schedule
from jaxhar.export.c.sizes import size
from jaxhar.export.c.tasks import Span, Task, layers_of
from jaxhar.export.syntax import comment
from jaxhar.integer.graph import COUNTS, Graph


@dataclasses.dataclass(frozen=True)
class Program:
    """The parts of a classify function of `window`, `memory` (the arena, as bytes) and `logits`."""

    constants: str
    statements: tuple[str, ...]
    kernels: tuple[str, ...]
    routines: Routines
    arena_bytes: int


def translate(graph: Graph, constants: Constants | None = None) -> Program:
    constants, (layers, logits) = constants or Constants(), layers_of(graph)
    whole = [layer.whole() for layer in layers]
    tasks = schedule(layers, logits) if constants.ALLOWS_PARTS else whole
    arena, last = plan_arena(tasks, logits), graph.nodes[-1].output
    result = f"{_address(arena, logits, len(tasks))}, {last.bits}, {size(last)}"
    statements = (
        *_statements(graph, tasks, arena, constants),
        f"return jaxhar_decide({result}, logits);",
    )
    kernels = {layer.call.kernel for layer in layers} | {"decide"}
    if any(buffer.slides for buffer in arena.buffers):
        kernels.add("copy")
    return Program(
        constants=str(constants),
        statements=statements,
        kernels=tuple(sorted(kernels)),
        routines=constants.routines,
        arena_bytes=arena.size,
    )


def _address(arena: Arena, span: Span, time: int) -> str:
    if span.tensor == COUNTS:
        return f"window + {span.start // 2}" if span.start else "window"
    return f"memory + {arena.offset(span, time)}"


def _statements(
    graph: Graph, tasks: Sequence[Task], arena: Arena, constants: Constants
) -> Iterator[str]:
    structs: dict[int, dict[str, str]] = {task.layer.index: {} for task in tasks}
    done = 0  # the nodes before this one have all run
    for time, task in enumerate(tasks):
        for to, source, count in arena.copies(time):
            yield f"jaxhar_copy(memory + {to}, memory + {source}, {count});"
        call = task.call()
        layer = _struct(constants, task, call, structs[task.layer.index])
        yield from constants.before(layer)
        inputs = [_address(arena, span, time) for span in task.reads]
        scratch = f"memory + {arena.scratch.get(time)}"
        yield call.statement(constants, layer, inputs, _address(arena, task.write, time), scratch)
        if task.part:
            steps = f"steps {task.part.start} to {task.part.stop - 1}"
            yield f"JAXHAR_PART_DONE({task.layer.index}); /* {steps} */"
        waiting = min((later.layer.index for later in tasks[time + 1 :]), default=len(graph.nodes))
        for index in range(done, waiting):
            yield f"JAXHAR_LAYER_DONE({index}); /* {comment(graph.nodes[index].name)} */"
        done = waiting


def _struct(constants: Constants, task: Task, call: Call, defined: dict[str, str]) -> str:
    """The name of the call's constants. A layer's parts share them where they are the same."""
    node, settings = task.layer.node, _integers(call.fields)
    if settings not in defined:
        defined[settings] = f"layer{task.layer.index}" + (f"_{len(defined)}" if defined else "")
        about = f"{node.name}: {list(node.output.shape)} of {node.output.bits} bits"
        constants.struct(f"jaxhar_{call.kernel}_layer", defined[settings], call.fields, about)
    return defined[settings]


def _integers(fields: Fields) -> str:
    """The settings in which a layer's parts can differ."""
    kept = (value for value in fields.values() if isinstance(value, int | Mapping))
    return str([_integers(value) if isinstance(value, Mapping) else value for value in kept])
