"""Trains groups on a Ray cluster. Trial folders travel with the tasks, so no disk is shared."""

import io
import logging
import os
import shutil
import socket
import tempfile
import urllib.parse
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from jaxhar.data.corpus import Corpora
from jaxhar.sweeps.groups import Group
from jaxhar.sweeps.local import Outcome, stored
from jaxhar.sweeps.worker import describe, train_group
from jaxhar_datasets.errors import UserError, require_extra

_CPUS_PER_GROUP = 2
_WAIT_S = 5
_HTTP2_GREETING = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"
_HTTP2_SETTINGS = b"\x04"  # the type of the first frame from any gRPC server, at byte 3
_REMEDY = "Give the HOST:PORT that `ray start --head` printed, or leave out --ray_address."
_log = logging.getLogger(__name__)


def _check_address(address: str) -> None:
    """Raises unless something like Ray answers. Ray itself would keep trying for many minutes."""
    try:
        parts = urllib.parse.urlsplit(f"//{address}")
        if not (parts.hostname and parts.port):
            raise ValueError("it is not HOST:PORT")
        with socket.create_connection((parts.hostname, parts.port), _WAIT_S) as link:
            if os.environ.get("RAY_USE_TLS", "0").lower() not in ("1", "true"):
                link.sendall(_HTTP2_GREETING)
                if link.recv(4, socket.MSG_WAITALL)[3:] != _HTTP2_SETTINGS:
                    raise ValueError("another kind of server is there")
    except (OSError, ValueError) as error:
        raise UserError(f"No Ray cluster answers at {address} ({error}). {_REMEDY}") from error


def _packed(workdir: Path, folders: Iterable[str]) -> dict[str, bytes]:
    """A zip of each folder that exists."""
    archives = {}
    for folder in folders:
        if (root := workdir / folder).is_dir():
            content = io.BytesIO()
            with zipfile.ZipFile(content, "w", strict_timestamps=False) as archive:
                for path in root.rglob("*"):
                    archive.write(path, path.relative_to(root))
            archives[folder] = content.getvalue()
    return archives


def _unpack(workdir: Path, archives: Mapping[str, bytes]) -> None:
    """Each folder appears whole, or not at all."""
    for folder, content in archives.items():
        root = workdir / folder
        root.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=root.parent) as scratch:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                archive.extractall(Path(scratch, "new"))
            if root.exists():
                shutil.move(root, Path(scratch, "old"))
            Path(scratch, "new").rename(root)


def _on_node(
    home: str, group: Mapping[str, Any], begun: Mapping[str, bytes], corpora: Corpora
) -> tuple[dict[str, str], dict[str, bytes], str]:
    """Trains in a scratch folder. Gives the errors, the trials' folders, and the node's name."""
    import ray

    with tempfile.TemporaryDirectory(prefix="jaxhar-") as scratch:
        _unpack(Path(scratch), begun)
        errors = train_group(Path(scratch), group, corpora)
        errors = {folder: reason.replace(scratch, home) for folder, reason in errors.items()}
        node = f"{socket.gethostname()} (node {ray.get_runtime_context().get_node_id()[:8]})"
        return errors, _packed(Path(scratch), group), node


class RayPool:
    """One task for each group. It asks for a GPU if the cluster has any."""

    def __init__(self, address: str) -> None:
        require_extra("ray", "ray")
        _check_address(address)
        import ray

        self._connected_here = not ray.is_initialized()
        try:
            if self._connected_here:
                ray.init(address, logging_level=logging.ERROR, log_to_driver=False)
        except (OSError, RuntimeError, ValueError) as error:
            raise UserError(
                f"Ray at {address} refused this process ({describe(error)}). Run the sweep on one "
                "of the cluster's machines, with the same versions of Python and Ray."
            ) from error
        nodes = [n["Resources"] for n in ray.nodes() if n["Alive"] and n["Resources"].get("CPU")]
        nodes = [node for node in nodes if node.get("GPU")] or nodes
        if not nodes:
            self.close()
            raise UserError(f"No node of the Ray cluster at {address} has a CPU. Start a worker.")
        cpus = min(_CPUS_PER_GROUP, *(node["CPU"] for node in nodes))
        slots = [int(min(node["CPU"] // cpus, node.get("GPU", node["CPU"]))) for node in nodes]
        self.workers = sum(slots)
        self.memory = min(node["memory"] / count for node, count in zip(nodes, slots, strict=True))
        # A second try is for a node that was lost; it begins where the first began.
        needs = {"num_cpus": cpus, "num_gpus": int("GPU" in nodes[0]), "max_retries": 1}
        self._task = ray.remote(_on_node).options(**needs)

    def train(
        self, workdir: Path, groups: Sequence[Group], corpora: Corpora
    ) -> Iterator[tuple[Group, Outcome]]:
        import ray

        running, shared = {}, ray.put(corpora)
        for group in groups:
            each = stored(group)
            running[self._task.remote(str(workdir), each, _packed(workdir, each), shared)] = group
        try:
            while running:
                (task,), _ = ray.wait(list(running))
                yield running.pop(task), self._collect(workdir, task)
        finally:
            for task in running:
                ray.cancel(task, force=True)

    def _collect(self, workdir: Path, task: Any) -> Outcome:
        import ray

        try:
            errors, archives, node = ray.get(task)
        except ray.exceptions.RayError as error:
            return describe(getattr(error, "cause", error))
        _unpack(workdir, archives)
        _log.info("Results came from %s.", node)
        return errors

    def close(self) -> None:
        import ray

        if self._connected_here:
            ray.shutdown()
