"""The calls that a graph becomes, in order, with the bytes of each tensor that they touch."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

from jaxhar.export.c import parts
from jaxhar.export.c.calls import KernelCall, call_for, calls_with_table
from jaxhar.export.c.sizes import size, size_in_bytes
from jaxhar.integer import ops
from jaxhar.integer.graph import COUNTS, Graph, Node
from jaxhar.integer.ops import Tensor


class ByteRange(NamedTuple):
    """Bytes of a tensor."""

    tensor: str
    start: int
    stop: int


@dataclasses.dataclass(frozen=True, eq=False)
class PlacedCall:
    """A node that does some work, with its place in the graph and the call that does it all.

    Attributes:
        sources: For each input, the node that wrote its bytes, which a reshape does not.
    """

    index: int
    node: Node
    inputs: tuple[Tensor, ...]
    sources: tuple[str, ...]
    call: KernelCall

    @property
    def steps(self) -> int:
        return parts.steps_of(self.node.op, self.inputs, self.node.output)

    def whole(self) -> "Task":
        reads = [
            ByteRange(s, 0, size_in_bytes(x))
            for s, x in zip(self.sources, self.inputs, strict=True)
        ]
        write = ByteRange(self.node.name, 0, max(size_in_bytes(self.node.output), self.call.room))
        return Task(self, None, tuple(reads), write, self.call.scratch)

    def part(self, steps: range) -> "Task":
        op, y = self.node.op, self.node.output
        reads = [
            _span(source, x, reach.of(steps, x.shape[0]))
            for source, x, reach in zip(
                self.sources, self.inputs, parts.reaches(op, self.inputs) or (), strict=True
            )
        ]
        write, scratch = _span(self.node.name, y, steps), self.call.scratch
        if isinstance(op, ops.Mean):  # its sums stay in the output's place
            write = ByteRange(self.node.name, 0, 4 * size(y))
            reads += [write] if steps.start else []
        elif isinstance(op, ops.Attend):
            scratch = parts.part_call(op, self.inputs, y, self.call, steps).scratch
        return Task(self, steps, tuple(reads), write, scratch)


class Task(NamedTuple):
    """One call: of the whole layer if `part` is None, and otherwise of those steps."""

    layer: PlacedCall
    part: range | None
    reads: tuple[ByteRange, ...]
    write: ByteRange
    scratch: int

    def call(self) -> KernelCall:
        layer = self.layer
        if self.part is None:
            return layer.call
        return parts.part_call(
            layer.node.op, layer.inputs, layer.node.output, layer.call, self.part
        )


def _span(name: str, tensor: Tensor, steps: range) -> ByteRange:
    step_bytes = size_in_bytes(tensor) // tensor.shape[0]
    return ByteRange(name, steps.start * step_bytes, steps.stop * step_bytes)


def layers_of(graph: Graph) -> tuple[list[PlacedCall], ByteRange]:
    """With the bytes of the logits."""
    tensors = {name: dataclasses.replace(x) for name, x in graph.tensors.items()}  # one object each
    source, layers, calls = {COUNTS: COUNTS}, [], {}
    for index, node in enumerate(graph.nodes):
        inputs = tuple(tensors[name] for name in node.inputs)
        readers = [other for other in graph.nodes if node.name in other.inputs]
        if len(readers) == 1:
            then = readers[0]
            if both := calls_with_table(node.op, inputs, node.output, then.op, then.output):
                calls[node.name], calls[then.name] = both
        call = calls.get(node.name) or call_for(node.op, inputs, node.output)
        source[node.name] = node.name if call else source[node.inputs[0]]
        if call:
            layers.append(
                PlacedCall(index, node, inputs, tuple(source[x] for x in node.inputs), call)
            )
    last = graph.nodes[-1]
    return layers, ByteRange(source[last.name], 0, size_in_bytes(last.output))


def can_take_turns(chain: Sequence[PlacedCall]) -> bool:
    """Whether each layer can run in parts, and sees the same steps as the layers that feed it."""
    written: dict[str, int] = {}
    for layer in chain:
        if parts.reaches(layer.node.op, layer.inputs) is None:
            return False
        for source, x in zip(layer.sources, layer.inputs, strict=True):
            if written.get(source, x.shape[0]) != x.shape[0]:
                return False
        written[layer.node.name] = 0 if isinstance(layer.node.op, ops.Mean) else layer.steps
    return True


def in_turns(chain: Sequence[PlacedCall], most: int) -> list[Task]:
    """In each round, each layer does up to `most` steps, as far as its inputs are ready."""
    done, tasks = {layer.node.name: 0 for layer in chain}, []
    while any(done[layer.node.name] < layer.steps for layer in chain):
        for layer in chain:
            start, reaches = done[layer.node.name], parts.reaches(layer.node.op, layer.inputs) or ()
            stop = min(start + most, layer.steps)
            for source, x, reach in zip(layer.sources, layer.inputs, reaches, strict=True):
                if (ready := done.get(source, x.shape[0])) < x.shape[0]:
                    stop = min(stop, (ready + reach.pad - reach.taps) // reach.stride + 1)
            if stop < layer.steps:
                stop -= stop % parts.STEP_MULTIPLE
            if stop > start:
                tasks.append(layer.part(range(start, stop)))
                done[layer.node.name] = stop
    return tasks
