"""A profile in words."""

from jaxhar.targets.profiling import LayerCost, Profile

_ESTIMATE = "Cycles are an estimate from the instruction trace, for memory with no wait states."
_MEASURED = "Cycles are counted on the cv32e40p's RTL, with memory that has no wait states."


def _layer_table(layers: tuple[LayerCost, ...]) -> list[str]:
    width = max(len(name) for name in ("Layer", *(layer.name for layer in layers)))
    lines = [f"{'Layer':<{width}}  {'Op':<11} {'Cycles':>10} {'Share':>6} {'MAC/cycle':>10}"]
    for layer in layers:
        rate = f"{layer.macs_per_cycle:.2f}" if layer.macs else "-"
        cost = f"{layer.cycles:>10,} {layer.share:>6.1%} {rate:>10}"
        lines.append(f"{layer.name:<{width}}  {layer.op:<11} {cost}")
    return [*lines, ""]


def summary(profile: Profile) -> str:
    """The table of layers, then the totals."""
    p = profile
    buffers = p.ram_bytes - p.arena_bytes - p.stack_bytes
    late = ", which is TOO SLOW for the stride" if p.latency_ms > p.stride_ms else ""
    flags = p.cflags if " -O" in f" {p.cflags}" else f"-O2 {p.cflags}".strip()
    rows = {
        "Target": f"{p.target}. {_ESTIMATE if p.cycles_estimated else _MEASURED}",
        "Compiler": f"{p.compiler}, with {flags}",
        "Cycles": f"{p.cycles:,} at most; {p.cycles_still:,} on the stillest window, "
        f"{p.cycles_moving:,} on the liveliest",
        "Instructions": f"{p.instructions:,}, for {p.macs:,} multiply-accumulates",
        "Flash": f"{p.flash_bytes:,} bytes, with code",
        "RAM": f"{p.ram_bytes:,} bytes: arena {p.arena_bytes:,}, stack {p.stack_bytes:,}, "
        f"window and logits {buffers:,}",
        "Latency": f"{p.latency_ms:,.2f} ms at {p.clock_mhz:g} MHz{late}",
        "Lowest clock": f"{p.min_clock_mhz:.3g} MHz, for a decision every {p.stride_ms:,.0f} ms: "
        f"{p.cycles_per_second:,} cycles for each second of signal",
        "Energy": f"{p.energy_uj:,.1f} uJ a window, and {p.battery_days:.1f} days on 150 mAh "
        "(estimates, from the STORM paper's constants)",
        "Logits": f"{'match' if p.bit_exact else 'DIFFER from'} NumPy's, bit for bit, "
        f"on {p.windows} windows",
    }
    if stream := p.stream:
        rows["As a stream"] = (
            f"{stream.cycles:,} cycles ({stream.latency_ms:,.2f} ms) for each decision, "
            f"{stream.flash_bytes:,} bytes of flash and {stream.ram_bytes:,} of RAM"
        )
    totals = [f"{label:<13} {text}" for label, text in rows.items()]
    return "\n".join((_layer_table(p.layers) if p.layers else []) + totals)
