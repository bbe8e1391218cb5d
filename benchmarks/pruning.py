"""What pruning saves in flash and costs in cycles, for a run that was trained with `train.prune`.

python -m benchmarks.pruning runs/snap_uci_har
"""

from absl import app

from jaxhar.testing.budgets import exact_profile


def main(arguments: list[str]) -> None:
    from jaxhar import integer, runs
    from jaxhar.runs import files

    if len(arguments) != 2 or not (run := runs.load(arguments[1])).config.train.prune:
        raise app.UsageError("Give the folder of one pruned run.")
    dense = files.read_arrays(files.seed_file(run.workdir, run.best_seed, "unpruned"))
    graphs = {
        "Before pruning": integer.quantise(run.module, dense, run.samples.x, run.spec),
        "Pruned": run.graph(),
    }
    print("| Core | Weights | Flash, bytes | RAM, bytes | Cycles |\n|---|---|--:|--:|--:|")
    for target in ("cortex-m4", "cv32e40p"):
        for title, graph in graphs.items():
            window = graph.counts(run.samples.x[:1])
            cost = exact_profile(f"the model ({title.lower()})", graph, run.spec, window, target)
            sizes = f"{cost.flash_bytes:,} | {cost.ram_bytes:,} | {cost.cycles:,}"
            print(f"| {target} | {title} | {sizes} |", flush=True)


if __name__ == "__main__":
    app.run(main)
