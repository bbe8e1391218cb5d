"""Orbax checkpoints of one stage: a folder per epoch, of which the newest is kept.

Orbax writes to a scratch folder and renames it, so a folder named by a number is whole.
"""

import contextlib
import logging
import os
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxhar_datasets.errors import UserError


def _checkpointer() -> Any:
    import orbax.checkpoint as ocp  # takes a second, which only training should pay

    return ocp.Checkpointer(ocp.PyTreeCheckpointHandler())


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """Orbax logs the traceback of each error that it then raises."""
    logger = logging.getLogger("absl")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _not_empty(tree: Any) -> dict[str, np.ndarray]:
    """The arrays by path. Orbax refuses those with no elements."""
    named = {
        jax.tree_util.keystr(path, simple=True, separator="_"): np.asarray(leaf)
        for path, leaf in jax.tree.leaves_with_path(tree)
    }
    return {name: leaf for name, leaf in named.items() if leaf.size}


def _brief(error: Exception) -> str:
    if code := re.search(r"os_error_code='(\d+)'", str(error)):
        return os.strerror(int(code[1]))
    return str(error).split(" [")[0].split("\n")[0][:200]


def _newest(folder: Path) -> Path | None:
    whole = [path for path in folder.glob("*") if path.name.isdigit()]
    return max(whole, key=lambda path: int(path.name), default=None)


def _keep_newest(folder: Path) -> None:
    newest = _newest(folder)
    for path in list(folder.glob("*")):
        if path != newest:
            shutil.rmtree(path, ignore_errors=True)


def any_saved(root: Path) -> bool:
    """Whether any stage under `root` has a whole checkpoint."""
    return any(_newest(folder) for folder in root.glob("*"))


def save(folder: Path, epoch: int, tree: Any) -> None:
    _keep_newest(folder)
    try:
        with _quietly():
            _checkpointer().save(folder.resolve() / str(epoch), _not_empty(tree))
    except (OSError, ValueError) as error:  # TensorStore reports a full disk as a ValueError
        raise UserError(
            f"Could not write a checkpoint in {folder} ({_brief(error)}). Earlier work is whole: "
            "free some disk space, then run the same command to resume."
        ) from error
    finally:
        _keep_newest(folder)


def restore(folder: Path, like: Any) -> Any:
    """The newest checkpoint, in the structure of `like`; or `like` itself if there is none."""
    newest = _newest(folder)
    if newest is None:
        return like
    wanted = _not_empty(like)
    try:
        with _quietly():
            stored = _checkpointer().restore(newest.resolve())
        if any(np.shape(stored[name]) != leaf.shape for name, leaf in wanted.items()):
            raise ValueError("its arrays have other shapes than this model's")
    except Exception as error:  # what a damaged or older checkpoint raises varies by release
        raise UserError(
            f"The checkpoint {newest} cannot be read ({_brief(error)}). "
            f"Delete {folder} to train that stage again."
        ) from error
    found = (np.asarray(stored[name], leaf.dtype) for name, leaf in wanted.items())
    return jax.tree.map(lambda leaf: next(found) if np.size(leaf) else leaf, like)
