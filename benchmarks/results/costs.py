"""Measures each experiment's model in the simulators, and stores the figures in `costs.json`.

    python -m benchmarks.results.costs [--data=DIR] [--only=PATTERN,...]

A model's cost follows from its shape, so its weights are random and no training is needed. Models
whose cost follows their weights are left out: `benchmarks.cycles` measures the spiking model, and
`benchmarks.pruning` a pruned one.
"""

import fnmatch
from collections.abc import Sequence

from absl import app, flags

from benchmarks.results import plan, store
from jaxhar import configs, data
from jaxhar.data.windows import some_of
from jaxhar.search.budget import random_graph
from jaxhar.testing.budgets import exact_profile
from jaxhar.training.network import network

_DATA = flags.DEFINE_string("data", "", "Holds a folder for each data set. Else they download.")
_ONLY = flags.DEFINE_list("only", ["*"], "Patterns for experiments' names, such as uci_har/*.")
_ALSO_ON_ARM = "uci_har/"  # for the plot of score against flash


def _costs(name: str) -> store.Figures:
    config = plan.config_of(name, _DATA.value)
    if config.model.name in (configs.base.FOREST, "spiking") or config.train.prune:
        return {}
    splits = data.prepare(config.data)
    if network(config, splits.spec)[1] > plan.MOST_MACS_TO_SIMULATE:
        return {}
    x, figures = some_of(splits.train, 64).x, {}
    graph = random_graph(config, splits.spec, x)
    for target in ("cv32e40p", "cortex-m4") if name.startswith(_ALSO_ON_ARM) else ("cv32e40p",):
        cost = exact_profile(name, graph, splits.spec, graph.counts(x[:1]), target)
        figures[target] = {
            key: getattr(cost, key) for key in ("cycles", "flash_bytes", "ram_bytes")
        }
    return figures


def main(_: Sequence[str]) -> None:
    for pattern in _ONLY.value:
        for name in fnmatch.filter(plan.EXPERIMENTS, pattern):
            if figures := _costs(name):
                store.put(store.COSTS, name, figures)
                print(name, figures, flush=True)


if __name__ == "__main__":
    app.run(main)
