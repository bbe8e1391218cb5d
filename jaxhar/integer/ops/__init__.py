"""The integer operations, in NumPy. They are the specification that every C path matches.

An op is a frozen dataclass of integers. Calling it maps a batch of int32 arrays to an int32 array
whose values fit `bits` (8 or 16). `from_float` builds one from real weights and scales, and chooses
multipliers so that no sum or product can leave 32 bits, whatever the input. `>>` rounds down.

Stored models depend on this arithmetic: a change to it needs a new op, not an edit.
"""

from jaxhar.integer.ops.attention import Attend, Softmax, SoftmaxPool
from jaxhar.integer.ops.base import Op, Tensor
from jaxhar.integer.ops.conditioning import Denoise, GainControl
from jaxhar.integer.ops.elementwise import AddConstant, Normalise, Sum, Table
from jaxhar.integer.ops.invariants import Invariants
from jaxhar.integer.ops.linear import Depthwise, Linear, Rescale, Sparse
from jaxhar.integer.ops.norm import LayerNorm
from jaxhar.integer.ops.rearrange import LastStep, MaxPool, Mean, Reshape, Statistics, Swap
from jaxhar.integer.ops.recurrent import LIF, Recurrence
from jaxhar.integer.ops.spectrum import Spectrum
from jaxhar.integer.ops.window_statistics import WindowStatistics

__all__ = [
    "LIF",
    "AddConstant",
    "Attend",
    "Denoise",
    "Depthwise",
    "GainControl",
    "Invariants",
    "LastStep",
    "LayerNorm",
    "Linear",
    "MaxPool",
    "Mean",
    "Normalise",
    "Op",
    "Recurrence",
    "Rescale",
    "Reshape",
    "Softmax",
    "SoftmaxPool",
    "Sparse",
    "Spectrum",
    "Statistics",
    "Sum",
    "Swap",
    "Table",
    "Tensor",
    "WindowStatistics",
]
