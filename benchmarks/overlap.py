"""The most that a stream could save by keeping the STFT frames that overlapping windows share.

    python -m benchmarks.overlap RUN...

A frame comes again only if the stride is a multiple of the hop. The saving is an estimate on the
high side: the shared frames' part of the profile's first two layers, with no cost for keeping them.
Convolutions pad each window with zeros, so those on the shared frames mostly do not repeat.
"""

from absl import app


def main(arguments: list[str]) -> None:
    from jaxhar import runs, targets
    from jaxhar.integer import ops
    from jaxhar.targets import energy

    if len(arguments) < 2:
        raise app.UsageError("Give the folders of some SPECTRA runs.")
    print(
        "| Run | Cycles for a second of signal | Shared frames | Cycles saved | RAM added "
        "| Battery life gained |\n|---|--:|--:|--:|--:|--:|"
    )
    for workdir in arguments[1:]:
        run = runs.load(workdir)
        graph, spec, stft = run.graph(), run.spec, run.graph().nodes[1]
        if not isinstance(stft.op, ops.Spectrum):
            raise app.UsageError(f"The model of {workdir} does not start with an STFT.")
        profile = targets.profile_graph(graph, spec, graph.counts(run.samples.x[:1]), "cortex-m4")
        frames, channels, features = stft.output.shape
        shared = 0 if spec.stride % stft.op.hop else max(frames - spec.stride // stft.op.hop, 0)
        assert profile.cycles and profile.battery_days
        saved = sum(layer.cycles or 0 for layer in profile.layers[:2]) * shared // frames
        kept = shared * channels * features * stft.output.bits // 8
        days = energy.battery_days(profile.cycles - saved, profile.stride_ms / 1e3)
        print(
            f"| `{run.config.name}` | {profile.cycles_per_second:,} | {shared} of {frames} "
            f"| {saved / profile.cycles:.0%} | {kept / profile.ram_bytes:.0%} "
            f"| {days / profile.battery_days - 1:.1%} |"
        )


if __name__ == "__main__":
    app.run(main)
