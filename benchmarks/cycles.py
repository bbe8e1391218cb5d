"""Cycles, flash and RAM on the simulated cores: beside their targets, and for each compiler.

    python -m benchmarks.cycles [--storm=RUN] [--demo=RUN] [--spectra=RUN] [--spiking=RUN] ...

A model with no run folder is seeded and untrained. Most counts follow from a model's shape, but a
spiking model's follow its firing rate, so only a trained one says much.
"""

from absl import app, flags

from jaxhar.testing.budgets import M55, PORTABLE, ROWS, TITLES, UNTRAINED, Build, figure, measure


def _print_targets() -> None:
    print("| Model | Build | Figure | Weights | Target | jaxhar |\n|---|---|---|---|--:|--:|")
    for row in ROWS:
        workdir = flags.FLAGS[row.model].value
        ours, target = figure(row, workdir), row.unmet_target or row.limit
        result = f"{ours:,}" + (" (missed)" if ours > target else "")
        weights = "trained" if workdir else "untrained"
        print(f"| {row} | {weights} | {target:,} | {result} |", flush=True)


def _print_paths() -> None:
    builds = {"Helium": M55, "DSP": Build("cortex-m4", "-O2"), "Portable": PORTABLE}
    builds["Portable, `-Os`"] = Build("cortex-m4", "-Os -DJAXHAR_PORTABLE")
    print(f"| Model | {' | '.join(builds)} |\n|---|{'--:|' * len(builds)}")
    for model in ("storm", "demo", "long_cnn", "statnet"):
        workdir = flags.FLAGS[model].value
        profiles = (measure(model, build.target, workdir, build.gcc) for build in builds.values())
        cells = " | ".join(f"{profile.instructions:,}" for profile in profiles)
        print(f"| {TITLES[model]} | {cells} |", flush=True)


def _print_compilers() -> None:
    levels = ("", "-O2", "-Os", "-O0")
    titles = " | ".join(f"GCC `{level}`" if level else "clang `-O2`" for level in levels)
    print(f"| Model | Core | {titles} |\n|---|---|{'--:|' * len(levels)}")
    for model in ("storm", "cnn", "demo"):
        for target in ("rv32imc", "cortex-m4", "cortex-m0plus"):
            profiles = (measure(model, target, flags.FLAGS[model].value, gcc) for gcc in levels)
            cells = " | ".join(f"{p.cycles:,} ({p.flash_bytes / 1024:.1f})" for p in profiles)
            print(f"| {TITLES[model]} | {target} | {cells} |", flush=True)


def main(_: list[str]) -> None:
    if missing := sorted({str(row.build) for row in ROWS if not row.build.is_installed}):
        raise app.UsageError(f"Install the tools for {missing[0]}, as .ci/run does.")
    _print_targets()
    print("\nInstructions on each of Arm's paths:\n")
    _print_paths()
    print("\nCycles, and in brackets KiB of flash:\n")
    _print_compilers()


if __name__ == "__main__":
    for name in UNTRAINED:
        flags.DEFINE_string(name, None, f"The folder of a trained run, for {TITLES[name]}.")
    app.run(main)
