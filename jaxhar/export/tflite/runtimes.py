"""Runs a file in the phone's interpreter and in the microcontroller's."""

import bisect
import importlib.util
import os
import signal
from collections.abc import Callable

import numpy as np
from ai_edge_litert.interpreter import Interpreter, OpResolverType
from jaxtyping import Shaped

Batch = Shaped[np.ndarray, "window time channel"]
Results = Shaped[np.ndarray, "window class"]

_AMPLE_ARENA = 2**27  # only the pages in use take memory
_USUAL_ARENA, _ARENA_STEP = 2**17, 16
_TRIAL_SECONDS = 120  # a trial that hangs has failed


def installed() -> dict[str, Callable[[bytes, Batch], Results]]:
    """The runtimes by name. TFLite Micro's interpreter is built only for Linux on x86-64."""
    micro = {"micro": run_micro} if importlib.util.find_spec("tflite_micro") else {}
    return {"litert": run_litert, **micro}


def run_litert(content: bytes, x: Batch, *, reference: bool = False) -> Results:
    """With LiteRT's default delegate, as an app would, or else with its reference kernels."""
    kernels = OpResolverType.BUILTIN_REF if reference else OpResolverType.AUTO
    interpreter = Interpreter(
        model_content=content, num_threads=1, experimental_op_resolver_type=kernels
    )
    interpreter.allocate_tensors()
    (source,), (result,) = interpreter.get_input_details(), interpreter.get_output_details()
    outputs = []
    for window in x:
        interpreter.set_tensor(source["index"], window[None])
        interpreter.invoke()
        outputs.append(interpreter.get_tensor(result["index"])[0])
    return np.array(outputs)


def run_micro(content: bytes, x: Batch, arena_bytes: int = _AMPLE_ARENA) -> Results:
    from tflite_micro import runtime

    interpreter = runtime.Interpreter.from_bytes(content, arena_size=arena_bytes)
    outputs = []
    for window in x:
        interpreter.set_input(np.ascontiguousarray(window[None]), 0)
        interpreter.invoke()
        outputs.append(np.array(interpreter.get_output(0)[0]))
    return np.array(outputs)


def smallest_arena(content: bytes, x: Batch) -> int:
    """The fewest bytes in which TFLite Micro gives its usual outputs for `x`.

    It is found by trial, because the size that the interpreter records leaves out what it needs
    while it plans.
    """
    import resource  # like fork, it is there wherever the interpreter is

    expected = run_micro(content, x)

    def works(size: int) -> bool:
        # Some kernels write through a failed allocation, so each trial is a process of its own.
        if (trial := os.fork()) == 0:
            status = 1
            try:
                resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
                signal.alarm(_TRIAL_SECONDS)
                status = int(not np.array_equal(run_micro(content, x, size), expected))
            finally:
                os._exit(status)
        return os.waitpid(trial, 0)[1] == 0

    enough = _USUAL_ARENA
    while enough < _AMPLE_ARENA and not works(enough):
        enough *= 4
    sizes = range(0, enough + 1, _ARENA_STEP)
    return sizes[bisect.bisect_left(sizes, True, key=works)]
