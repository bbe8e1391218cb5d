"""Ray runs only in namespaces with nothing but loopback, whose end also ends every process."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from jaxhar import runs
from jaxhar.sweeps import cluster

ISOLATED = ["unshare", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"]


def isolation():
    if shutil.which("unshare"):
        for command in (ISOLATED, [*ISOLATED, "--map-root-user"]):
            if not subprocess.run([*command, "true"], capture_output=True).returncode:
                return command
    pytest.skip("a network namespace cannot be made here")


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    if not importlib.util.find_spec("ray"):
        pytest.skip("needs the 'ray' extra")
    root, script = tmp_path_factory.mktemp("cluster"), Path(__file__).with_name("two_nodes.py")
    with tempfile.TemporaryDirectory() as short:  # a socket's path has at most 107 bytes
        done = subprocess.run(
            [*isolation(), sys.executable, script, root],
            env={**os.environ, "RAY_TMPDIR": short, "HOME": short},  # Ray writes a token at home
            capture_output=True,
            text=True,
            timeout=600,
        )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout) | {"workdir": root / "sweep", "fit": root / "fit"}


def test_two_nodes_send_back_whole_runs_and_the_failure(seen):
    first = seen["first"]
    assert len({line for line in first["log"].splitlines() if "came from" in line}) == 2
    *good, bad = first["rows"]
    assert bad["values"] == {"data.window": 10**6}
    assert "window" in bad["trials"][0]["error"]
    for row in good:
        run = runs.load(seen["workdir"] / row["trials"][0]["folder"])
        assert run.spec.window == row["values"]["data.window"]
        # The forest is grown again on this machine, so the nodes gave what it would have.
        test = run.data().test
        assert (run.logits(test.x).argmax(1) == test.y).mean() == row["float"]["accuracy"]


def test_a_second_call_sends_nothing_to_the_nodes(seen):
    assert "came from" not in seen["second"]["log"]
    assert seen["second"]["rows"] == seen["first"]["rows"][:2]


def test_fit_runs_its_trials_on_the_nodes_and_exports_the_winner_here(seen):
    record = runs.load(seen["fit"]).metrics["search"]
    assert len(record["trials"]) == 4 and record["forest_macro_f1"] > 0.9
    assert (seen["fit"] / "c/har_stream.c").exists()
    log = seen["fit_log"]
    assert "came from" in log and "failed" not in log
    assert log.count("Read 6 recording(s)") == 1


@pytest.mark.parametrize(
    ("case", "cause"),
    [("closed", "refused"), ("web", "another kind of server"), ("malformed", "HOST:PORT)")],
)
def test_a_wrong_address_is_refused_soon(seen, case, cause):
    message = seen[case]["error"]
    assert message.startswith("No Ray cluster answers at 127.0.0.1")
    assert cause in message
    assert seen[case]["seconds"] < 30  # Ray alone takes many minutes
    assert not seen["made_a_folder"]


def test_a_folder_that_comes_back_replaces_the_one_that_was_sent(tmp_path):
    for side, name in (("node", "checkpoints/2/state"), ("home", "checkpoints/1/state")):
        (tmp_path / side / "a" / name).parent.mkdir(parents=True)
        (tmp_path / side / "a" / name).write_text(side)
    cluster._unpack(tmp_path / "home", cluster._packed(tmp_path / "node", ["a", "absent"]))
    (only,) = (path for path in (tmp_path / "home").rglob("*") if path.is_file())
    assert (only, only.read_text()) == (tmp_path / "home/a/checkpoints/2/state", "node")
