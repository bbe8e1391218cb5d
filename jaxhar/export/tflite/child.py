"""A second Python process for TensorFlow and the interpreters, which are noisy and can crash.

Calls and results cross a private pipe. Everything that the child prints goes to a scratch file,
whose end is shown only if the child fails.
"""

import contextlib
import importlib.metadata
import logging
import logging.handlers
import os
import pickle
import pkgutil
import platform
import signal
import subprocess
import sys
import tempfile
import types
from typing import IO, Any, Self

import cloudpickle  # it can send a model that a notebook or a config file defines

from jaxhar_datasets.errors import UserError

_PACKAGES = {
    "JAX": "jax",
    "TensorFlow": "tensorflow",
    "LiteRT": "ai-edge-litert",
    "TFLite Micro": "tflite-micro",
}
_SHOWN_LINES, _SHOWN_COLUMNS, _LONGEST_CAUSE = 4, 300, 600
_ENVIRONMENT = {"JAX_PLATFORMS": "cpu", "CUDA_VISIBLE_DEVICES": "", "TF_CPP_MIN_LOG_LEVEL": "2"}


def versions() -> dict[str, str]:
    """Of everything that a conversion depends on."""
    found = {}
    for name, package in _PACKAGES.items():
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            found[name] = importlib.metadata.version(package)
    return found | {"Python": platform.python_version()}


def _send(pipe: IO[bytes], message: Any) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


class Child:
    """Runs functions in one child process, for as long as the `with` block lasts."""

    def __enter__(self) -> Self:
        self._noise = tempfile.TemporaryFile()
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._noise,
            env=os.environ | _ENVIRONMENT | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.wait()
        for file in (self._process.stdin, self._process.stdout, self._noise):
            with contextlib.suppress(BrokenPipeError):
                file.close()

    def call(self, function: str, *arguments: Any) -> Any:
        """The result of "module:function". Its log messages and its `UserError` pass through."""
        try:
            # Wrapped, so that the child has read all of it even if an import then fails.
            _send(self._process.stdin, cloudpickle.dumps((function, arguments)))
            while isinstance(reply := pickle.load(self._process.stdout), logging.LogRecord):
                logger = logging.getLogger(reply.name)
                if logger.isEnabledFor(reply.levelno):
                    logger.handle(reply)
        except (BrokenPipeError, EOFError, pickle.UnpicklingError):
            status = self._process.wait()
            how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
            raise self._failure(f"it crashed ({how})") from None
        if isinstance(reply, Exception):
            raise reply if isinstance(reply, UserError) else self._failure(str(reply))
        return reply

    def _failure(self, cause: str) -> UserError:
        self._noise.seek(0)
        lines = self._noise.read().decode(errors="replace").strip().splitlines()[-_SHOWN_LINES:]
        installed = ", ".join(f"{name} {version}" for name, version in versions().items())
        return UserError(
            f"The TFLite conversion failed: {cause}\nThis is with {installed}. TensorFlow 2.22 is "
            "known to work with JAX 0.10.2 and 0.12.1: install such a pair, or use --to=c. "
            "Its last output:" + "".join(f"\n  {line[:_SHOWN_COLUMNS]}" for line in lines)
        )


def _serve() -> None:
    """The child's side. It ends when the parent closes the pipe."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    outbox: Any = types.SimpleNamespace(put_nowait=lambda record: _send(replies, record))
    logger = logging.getLogger("jaxhar")
    logger.addHandler(logging.handlers.QueueHandler(outbox))
    logger.setLevel(logging.INFO)
    logger.propagate = False
    requests: Any = sys.stdin.buffer
    while requests.peek(1):
        try:
            function, arguments = pickle.loads(pickle.load(requests))
            _send(replies, pkgutil.resolve_name(function)(*arguments))
        except UserError as error:
            _send(replies, error)
        except Exception as error:  # as text: the parent must not import TensorFlow to read it
            _send(replies, RuntimeError(f"{type(error).__name__}: {error}"[:_LONGEST_CAUSE]))


if __name__ == "__main__":
    _serve()
