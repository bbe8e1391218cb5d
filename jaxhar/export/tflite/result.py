"""What the child process hands back."""

import dataclasses
from typing import Any

import numpy as np
from jaxtyping import Int

from jaxhar.arrays import PerClass


@dataclasses.dataclass(frozen=True, eq=False)
class Built:
    """Three proven files.

    Attributes:
        files: By kind: "float32", "float16" and "int8".
        interface: What firmware must know about the integer file, as JSON.
        checks: Sizes, and scores on the test subjects, as JSON.
        golden_logits: What TFLite Micro gave for `golden_window`, or where it is not installed,
            LiteRT's reference kernels.
        logits: By kind and runtime, each file's for the test windows, as real numbers.
    """

    files: dict[str, bytes]
    interface: dict[str, Any]
    checks: dict[str, Any]
    golden_window: Int[np.ndarray, "time channel"]
    golden_logits: Int[np.ndarray, " class"]
    logits: dict[tuple[str, str], PerClass]
