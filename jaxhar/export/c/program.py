"""A graph as C: its constants, one call for each node, and the kernels that those need."""

import dataclasses

from jaxhar.export.c.arena import plan_arena
from jaxhar.export.c.calls import call_for, size
from jaxhar.export.syntax import Constants, comment
from jaxhar.integer.graph import COUNTS, Graph


@dataclasses.dataclass(frozen=True)
class Program:
    """The parts of a classify function of `window`, `memory` (the arena, as bytes) and `logits`."""

    constants: str
    statements: tuple[str, ...]
    kernels: tuple[str, ...]
    arena_bytes: int


def translate(graph: Graph, constants: Constants | None = None) -> Program:
    tensors = graph.tensors
    calls = [call_for(n.op, [tensors[name] for name in n.inputs], n.output) for n in graph.nodes]
    arena = plan_arena(graph, calls)
    address = {name: f"memory + {offset}" for name, offset in arena.outputs.items()}
    address[COUNTS] = "window"
    constants, statements = constants or Constants(), []
    for index, (node, call) in enumerate(zip(graph.nodes, calls, strict=True)):
        if call:
            layer = f"layer{index}"
            about = f"{node.name}: {list(node.output.shape)} of {node.output.bits} bits"
            constants.struct(f"jaxhar_{call.kernel}_layer", layer, call.fields, about)
            inputs = [address[name] for name in node.inputs]
            scratch = f"memory + {arena.scratch.get(node.name)}"
            statements += constants.before(layer)
            statements.append(call.statement(layer, inputs, address[node.name], scratch))
        statements.append(f"JAXHAR_LAYER_DONE({index}); /* {comment(node.name)} */")
    last = graph.nodes[-1]
    logits = f"{address[last.name]}, {last.output.bits}, {size(last.output)}, logits"
    statements.append(f"return jaxhar_decide({logits});")
    kernels = sorted({call.kernel for call in calls if call} | {"decide"})
    return Program(str(constants), tuple(statements), tuple(kernels), arena.size)
