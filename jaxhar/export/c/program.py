"""A graph as C: its constants, its calls, and the kernels and routines that those need."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence

from jaxhar.export.c.arena import Arena, plan_arena
from jaxhar.export.c.assembly import Routines
from jaxhar.export.c.constants import Fields, WeightsHeader
from jaxhar.export.c.schedule import schedule
from jaxhar.export.c.sizes import size, size_in_bytes
from jaxhar.export.c.tasks import ByteRange, Task, layers_of
from jaxhar.export.syntax import comment
from jaxhar.integer.graph import COUNTS, Graph
from jaxhar.integer.window_statistics import shared_statistics, statistics_of_model


@dataclasses.dataclass(frozen=True)
class Program:
    """The parts of a classify function of `window`, `memory` (the arena, as bytes) and `logits`.

    Attributes:
        describing: The body of a function of `window` and `arena`, which is called just after that
            one, and returns the offset of the window's statistics. Empty unless it was asked for.
    """

    constants: str
    statements: tuple[str, ...]
    kernels: tuple[str, ...]
    routines: Routines
    arena_bytes: int
    describing: tuple[str, ...] = ()


def translate(
    graph: Graph, constants: WeightsHeader | None = None, *, statistics: bool = False
) -> Program:
    """With `statistics`, it also gives the stream the window's: the model's own, if it has any."""
    constants, (layers, logits) = constants or WeightsHeader(), layers_of(graph)
    whole = [layer.whole() for layer in layers]
    tasks = schedule(layers, logits) if constants.ALLOWS_PARTS else whole
    shared = shared_statistics(graph) if statistics else None
    kept = [ByteRange(shared.name, 0, size_in_bytes(shared.output))] if shared else []
    arena, last = plan_arena(tasks, logits, *kept), graph.nodes[-1].output
    result = f"{_address(arena, logits, len(tasks))}, {last.bits}, {size(last)}"
    statements = (
        *_statements(graph, tasks, arena, constants),
        f"return jaxhar_decide({result}, logits);",
    )
    kernels, arena_bytes = {layer.call.kernel for layer in layers} | {"decide"}, arena.size
    if any(buffer.slides for buffer in arena.buffers):
        kernels.add("copy")
    describing: tuple[str, ...] = ()
    if shared:
        offset = arena.offset(kept[0], len(tasks))
        describing = "(void)window, (void)arena;", f"return {offset}; /* the model left them */"
    elif statistics:
        apart = _statistics_apart(graph, constants)
        describing, arena_bytes = apart.statements, max(arena_bytes, apart.arena_bytes)
        kernels.update(apart.kernels)
    return Program(
        constants=str(constants),
        statements=statements,
        kernels=tuple(sorted(kernels)),
        routines=constants.routines,
        arena_bytes=arena_bytes,
        describing=describing,
    )


def _statistics_apart(model: Graph, constants: WeightsHeader) -> Program:
    """For a model that does not compute them. It runs when the arena is free again."""
    layers, result = layers_of(statistics_of_model(model))
    tasks = [layer.whole() for layer in layers]
    arena, statements = plan_arena(tasks, result), ["int8_t *memory = (int8_t *)arena;"]
    for time, task in enumerate(tasks):
        statements += _call(
            constants, task, arena, time, _struct(constants, task, "describing", {})
        )
    statements.append(f"return {arena.offset(result, len(tasks))};")
    kernels = tuple(layer.call.kernel for layer in layers)
    return Program(str(constants), tuple(statements), kernels, constants.routines, arena.size)


def _address(arena: Arena, span: ByteRange, time: int) -> str:
    if span.tensor == COUNTS:
        return f"window + {span.start // 2}" if span.start else "window"
    return f"memory + {arena.offset(span, time)}"


def _statements(
    graph: Graph, tasks: Sequence[Task], arena: Arena, constants: WeightsHeader
) -> Iterator[str]:
    structs: dict[int, dict[str, str]] = {task.layer.index: {} for task in tasks}
    done = 0  # the nodes before this one have all run
    for time, task in enumerate(tasks):
        for to, source, count in arena.copies(time):
            yield f"jaxhar_copy(memory + {to}, memory + {source}, {count});"
        layer = _struct(constants, task, "layer", structs[task.layer.index])
        yield from _call(constants, task, arena, time, layer)
        if task.part:
            steps = f"steps {task.part.start} to {task.part.stop - 1}"
            yield f"JAXHAR_PART_DONE({task.layer.index}); /* {steps} */"
        waiting = min((later.layer.index for later in tasks[time + 1 :]), default=len(graph.nodes))
        for index in range(done, waiting):
            yield f"JAXHAR_LAYER_DONE({index}); /* {comment(graph.nodes[index].name)} */"
        done = waiting


def _call(
    constants: WeightsHeader, task: Task, arena: Arena, time: int, layer: str
) -> Iterator[str]:
    yield from constants.before(layer)
    inputs = [_address(arena, span, time) for span in task.reads]
    y, scratch = _address(arena, task.write, time), f"memory + {arena.scratch.get(time)}"
    yield task.call().statement(constants, layer, inputs, y, scratch)


def _struct(constants: WeightsHeader, task: Task, stem: str, defined: dict[str, str]) -> str:
    """The name of the call's constants. A layer's parts share them where they are the same."""
    call = task.call()
    node, settings = task.layer.node, _integers(call.fields)
    if settings not in defined:
        defined[settings] = f"{stem}{task.layer.index}" + (f"_{len(defined)}" if defined else "")
        about = f"{node.name}: {list(node.output.shape)} of {node.output.bits} bits"
        constants.struct(f"jaxhar_{call.kernel}_layer", defined[settings], call.fields, about)
    return defined[settings]


def _integers(fields: Fields) -> str:
    """The settings in which a layer's parts can differ."""
    kept = (value for value in fields.values() if isinstance(value, int | Mapping))
    return str([_integers(value) if isinstance(value, Mapping) else value for value in kept])
