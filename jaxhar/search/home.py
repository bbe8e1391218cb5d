"""A search's folder within its run: who may use it, and what is kept there."""

import contextlib
import json
import logging
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from jaxhar.runs import files, folder
from jaxhar_datasets.errors import UserError

CHOICE, _LOG = "choice.json", "fit.log"


def check(workdir: Path, request: Mapping[str, Any]) -> None:
    """Raises unless the folder is free, or holds this very search."""
    path, elsewhere = workdir / files.SEARCH / files.REQUEST, "Give this fit its own --workdir"
    if not path.exists():
        folder.check_free(workdir, elsewhere)
        return
    old = files.read_json(path)["request"]
    new = json.loads(json.dumps(request))
    if differing := [key for key in old | new if old.get(key) != new.get(key)]:
        key = differing[0]
        raise UserError(
            f"{workdir} holds another fit ({key} is {old.get(key)} there and {new.get(key)} here). "
            f"{elsewhere}, or delete that one."
        )


@contextlib.contextmanager
def claimed(home: Path, request: Mapping[str, Any]) -> Iterator[None]:
    """Holds the search's folder. A mistake before the first trial leaves nothing in the way."""
    files.write_json(home / files.REQUEST, {"request": request})
    with folder.locked(home):
        try:
            with _logged_to(home / _LOG):
                yield
        except UserError:
            if not any(home.glob(f"*/*/*/{files.METRICS}")) and not (home / CHOICE).exists():
                shutil.rmtree(home)
                with contextlib.suppress(OSError):
                    home.parent.rmdir()
            raise


@contextlib.contextmanager
def _logged_to(path: Path) -> Iterator[None]:
    handler, logger = logging.FileHandler(path, encoding="utf-8"), logging.getLogger("jaxhar")
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    level = logger.level
    logger.setLevel(min(logger.getEffectiveLevel(), logging.INFO))
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        handler.close()


def set_aside(workdir: Path) -> None:
    """Moves a run that is over its budget into the search's folder. Its config goes last, so a
    kill leaves a run that can resume."""
    home = workdir / files.SEARCH
    aside = home / f"over-budget-{len(list(home.glob('over-budget-*')))}"
    aside.mkdir()
    made = (path for path in workdir.iterdir() if path != home and not path.name.startswith("."))
    order = {files.METRICS: 0, files.DATA: 2, files.CONFIG: 3}
    for path in sorted(made, key=lambda path: order.get(path.name, 1)):
        path.rename(aside / path.name)
