"""Reads, tidies and writes the TFLite file format."""

import copy
from typing import Any

import flatbuffers
import numpy as np
from ai_edge_litert import schema_py_generated as schema

ABSENT = -1
"""In place of an optional input."""
_ALIGNMENT = 16  # what the format asks of constants; a microcontroller reads them in place
_MOST_PARTS = 10  # TFLite Micro's CONCATENATION takes no more
_OPERATORS = {code: name for name, code in vars(schema.BuiltinOperator).items() if name.isupper()}
_TYPES = {code: name.lower() for name, code in vars(schema.TensorType).items() if name.isupper()}


class _AlignedBuffer(schema.BufferT):
    def Pack(self, builder: flatbuffers.Builder) -> int:
        builder.Prep(_ALIGNMENT, len(self.data))
        return super().Pack(builder)


class Flatbuffer:
    """A file's one graph, open to change. Operators and tensors are the schema's own objects."""

    def __init__(self, content: bytes) -> None:
        self._root = schema.ModelT.InitFromPackedBuf(content, 0)
        self.graph = self._root.subgraphs[0]
        self.tensors = self.graph.tensors
        for operator in self.graph.operators:
            operator.inputs, operator.outputs = list(operator.inputs), list(operator.outputs)

    def kind(self, operator: schema.OperatorT) -> str:
        """Such as "FULLY_CONNECTED"."""
        return _OPERATORS[self._root.operatorCodes[operator.opcodeIndex].builtinCode]

    def kinds(self) -> list[str]:
        return sorted({self.kind(operator) for operator in self.graph.operators})

    def dtype(self, index: int) -> str:
        return _TYPES[self.tensors[index].type]

    def set_dtype(self, index: int, dtype: str) -> None:
        self.tensors[index].type = getattr(schema.TensorType, dtype.upper())

    def constant(self, index: int) -> np.ndarray | None:
        """A tensor's values, or None if it is computed."""
        tensor = self.tensors[index]
        data = self._root.buffers[tensor.buffer].data
        return None if data is None else data.view(self.dtype(index)).reshape(tensor.shape)

    def add_tensor(self, like: int, values: np.ndarray | None = None) -> int:
        """Adds a copy of a tensor, which with `values` is a constant, and returns its index."""
        self.tensors.append(copy.copy(self.tensors[like]))
        index = len(self.tensors) - 1
        if values is not None:
            self.set_dtype(index, values.dtype.name)
            self.tensors[index].buffer = len(self._root.buffers)
            self._root.buffers.append(schema.BufferT(np.frombuffer(values.tobytes(), np.uint8)))
        return index

    def prepend(self, kind: str, source: int, result: int) -> None:
        """Adds a first operator, of a kind that has no options."""
        self.graph.operators.insert(0, schema.OperatorT(self._code(kind), [source], [result]))

    def _code(self, kind: str) -> int:
        """The place of a kind among the file's operator codes, where it is added if need be."""
        code, codes = getattr(schema.BuiltinOperator, kind), self._root.operatorCodes
        if code not in [each.builtinCode for each in codes]:
            codes.append(schema.OperatorCodeT(code, builtinCode=code))
        return [each.builtinCode for each in codes].index(code)

    def flatten_result(self, dense: schema.OperatorT) -> None:
        """Makes a dense layer give a matrix, which a RESHAPE then puts in the former shape."""
        (result,) = dense.outputs
        shape = np.array(self.tensors[result].shape, np.int32)
        matrix, sizes = self.add_tensor(result), self.add_tensor(result, shape)
        self.tensors[matrix].shape = np.array([shape[:-1].prod(), shape[-1]], np.int32)
        self.tensors[sizes].shape = np.array([len(shape)], np.int32)
        self.tensors[sizes].quantization = None
        dense.outputs, dense.builtinOptions.keepNumDims = [matrix], False
        reshape = schema.OperatorT(self._code("RESHAPE"), [matrix, sizes], [result])
        self.graph.operators.insert(self.graph.operators.index(dense) + 1, reshape)

    def split_long_concatenations(self) -> None:
        """The converter merges nested concatenations, so this cannot be left to export forms."""
        operators = []
        for operator in self.graph.operators:
            while self.kind(operator) == "CONCATENATION" and len(operator.inputs) > _MOST_PARTS:
                first = copy.copy(operator)
                first.inputs = operator.inputs[:_MOST_PARTS]
                first.outputs = [self.add_tensor(operator.outputs[0])]
                axis, joined = operator.builtinOptions.axis, self.tensors[first.outputs[0]]
                joined.shape = np.array(joined.shape)
                joined.shape[axis] = sum(self.tensors[i].shape[axis] for i in first.inputs)
                operator.inputs = first.outputs + operator.inputs[_MOST_PARTS:]
                operators.append(first)
            operators.append(operator)
        self.graph.operators = operators

    def pack(self) -> bytes:
        """The file, without what only costs flash: inner names, unused and repeated constants."""
        root, graph = copy.copy(self._root), copy.copy(self.graph)
        root.subgraphs, root.buffers = [graph], [schema.BufferT()]
        root.metadata = root.metadataBuffer = root.signatureDefs = None
        used = {i for op in graph.operators for i in (*op.inputs, *op.outputs)} - {ABSENT}
        place = {old: new for new, old in enumerate(sorted(used))} | {ABSENT: ABSENT}
        names = {graph.inputs[0]: "window", graph.outputs[0]: "logits"}
        graph.tensors = [copy.copy(self.tensors[index]) for index in sorted(used)]
        stored: dict[bytes, int] = {}
        for index, tensor in zip(sorted(used), graph.tensors, strict=True):
            data = self._root.buffers[tensor.buffer].data
            if data is not None and stored.setdefault(data.tobytes(), len(root.buffers)) == len(
                root.buffers
            ):
                root.buffers.append(_AlignedBuffer(data))
            tensor.buffer = 0 if data is None else stored[data.tobytes()]
            tensor.name, tensor.shapeSignature = names.get(index), None
            if tensor.quantization and tensor.quantization.scale is None:
                tensor.quantization = None
        graph.operators = [copy.copy(operator) for operator in graph.operators]
        for holder in (graph, *graph.operators):
            _renumber(holder, place)
        builder = flatbuffers.Builder()
        builder.Finish(root.Pack(builder), file_identifier=b"TFL3")
        return bytes(builder.Output())


def _renumber(holder: Any, place: dict[int, int]) -> None:
    holder.inputs = [place[index] for index in holder.inputs]
    holder.outputs = [place[index] for index in holder.outputs]
