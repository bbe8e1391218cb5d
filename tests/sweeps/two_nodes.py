"""Run by test_cluster.py, in a network namespace of its own. Prints what happened, as JSON."""

import contextlib
import fcntl
import io
import itertools
import json
import logging
import os
import socket
import socketserver
import struct
import sys
import threading
import time
from pathlib import Path

import numpy as np

SIOCSIFFLAGS, IFF_UP = 0x8914, 1
TINY = {"model.name": "forest", "model.trees": 3, "seeds": 1, "data.stride": 400}
HELD = {"model.name": "cnn", "model.width": 4, "data.window": 16, "train.epochs": 6}


def bring_loopback_up():
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "Ray must reach nothing else"
    with socket.socket() as link:
        fcntl.ioctl(link, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP))


class WebServer(socketserver.BaseRequestHandler):
    def handle(self):
        self.request.recv(100)
        self.request.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")


def write_logs(folder):
    rng, seconds = np.random.default_rng(0), np.arange(400)[:, None] / 25
    for person, (label, hz) in itertools.product("123", (("walk", 1), ("run", 6))):
        acc = np.sin(2 * np.pi * hz * seconds) + rng.normal([0, 0, 9.8], 0.3, (400, 3))
        path = folder / f"user{person}" / f"{label}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        header = "time_s,acc_x,acc_y,acc_z"
        np.savetxt(path, np.hstack([seconds, acc]), "%.3f", ",", header=header, comments="")


def main(root):
    from ray.cluster_utils import Cluster

    import jaxhar
    from jaxhar import sweeps
    from jaxhar_datasets.errors import UserError

    log = io.StringIO()
    for logger in map(logging.getLogger, ("jaxhar", "jaxhar_datasets")):
        logger.addHandler(logging.StreamHandler(log))
        logger.setLevel(logging.INFO)

    def attempt(address, windows):
        sweep = sweeps.load("spectra", {"data.window": windows}, TINY)
        log.seek(0), log.truncate()
        began = time.monotonic()
        try:
            outcome = {"rows": sweeps.run(sweep, root / "sweep", ray_address=address)["rows"]}
        except UserError as error:
            outcome = {"error": str(error)}
        return outcome | {"log": log.getvalue(), "seconds": time.monotonic() - began}

    seen = {}
    with socketserver.TCPServer(("127.0.0.1", 0), WebServer) as server:
        address = f"127.0.0.1:{server.server_address[1]}"
        threading.Thread(target=server.handle_request, daemon=True).start()
        seen["web"] = attempt(address, [100])
    seen["closed"] = attempt(address, [100])
    seen["malformed"] = attempt("127.0.0.1", [100])
    seen["made_a_folder"] = (root / "sweep").exists()

    cluster, node = Cluster(), {"num_cpus": 1, "num_gpus": 0, "object_store_memory": 80 * 2**20}
    try:
        cluster.add_node(include_dashboard=False, **node)
        cluster.add_node(**node)
        seen["first"] = attempt(cluster.address, [100, 50, 10**6])
        seen["second"] = attempt(cluster.address, [100, 50])
        write_logs(root / "logs")
        log.seek(0), log.truncate()
        with contextlib.chdir(root):  # which is not the nodes' working directory
            jaxhar.fit("logs", "fit", changes=HELD, ray_address=cluster.address)
        seen["fit_log"] = log.getvalue()
    finally:
        cluster.shutdown()
    return seen


if __name__ == "__main__":
    bring_loopback_up()
    os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
    os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"  # makes Ray take loopback as its address
    with contextlib.redirect_stdout(sys.stderr):
        result = main(Path(sys.argv[1]))
    print(json.dumps(result))
