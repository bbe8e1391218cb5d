"""A profile in words."""

from jaxhar.targets.profiling import Profile, StreamCost

_ESTIMATE = "Cycles are an estimate from the instruction trace, for memory with no wait states."
_MEASURED = "Cycles are counted on the cv32e40p's RTL, with memory that has no wait states."
_UNKNOWN = (
    "These are instructions, not cycles: QEMU knows no timing, and a vector instruction takes "
    "more than one cycle. So there is no latency or energy."
)


def _layer_table(profile: Profile) -> list[str]:
    unit, per = ("Cycles", "MAC/cycle") if profile.cycles else ("Instructions", "MAC/instr.")
    width = max(len(name) for name in ("Layer", *(layer.name for layer in profile.layers)))
    lines = [f"{'Layer':<{width}}  {'Op':<11} {unit:>12} {'Share':>6} {per:>10}"]
    for layer in profile.layers:
        count = layer.instructions if layer.cycles is None else layer.cycles
        rate = f"{layer.macs / max(count, 1):.2f}" if layer.macs else "-"
        cost = f"{count:>12,} {layer.share:>6.1%} {rate:>10}"
        lines.append(f"{layer.name:<{width}}  {layer.op:<11} {cost}")
    return [*lines, ""]


def _time_rows(p: Profile) -> dict[str, str]:
    if p.latency_ms is None:
        return {}
    late = ", which is TOO SLOW for the stride" if p.latency_ms > p.stride_ms else ""
    return {
        "Cycles": f"{p.cycles:,} at most; {p.cycles_still:,} on the stillest window, "
        f"{p.cycles_moving:,} on the liveliest",
        "Latency": f"{p.latency_ms:,.2f} ms at {p.clock_mhz:g} MHz{late}",
        "Lowest clock": f"{p.min_clock_mhz:.3g} MHz, for a decision every {p.stride_ms:,.0f} ms: "
        f"{p.cycles_per_second:,} cycles for each second of signal",
        "Energy": f"{p.energy_uj:,.1f} uJ a window, and {p.battery_days:.1f} days on 150 mAh "
        "(estimates, from the STORM paper's constants)",
    }


def _stream_row(stream: StreamCost) -> str:
    work = f"{stream.instructions:,} instructions"
    if stream.cycles:
        work = f"{stream.cycles:,} cycles ({stream.latency_ms:,.2f} ms)"
    memory = f"{stream.flash_bytes:,} bytes of flash and {stream.ram_bytes:,} of RAM"
    return f"{work} for each decision, {memory}"


def summary(profile: Profile) -> str:
    """The table of layers, then the totals."""
    p = profile
    buffers = p.ram_bytes - p.arena_bytes - p.stack_bytes
    flags = p.cflags if " -O" in f" {p.cflags}" else f"-O2 {p.cflags}".strip()
    method = _ESTIMATE if p.cycles_estimated else _MEASURED
    rows = {
        "Target": f"{p.target}. {method if p.cycles else _UNKNOWN}",
        "Compiler": f"{p.compiler}, with {flags}",
        "Instructions": f"{p.instructions:,}, for {p.macs:,} multiply-accumulates",
        **_time_rows(p),
        "Flash": f"{p.flash_bytes:,} bytes, with code",
        "RAM": f"{p.ram_bytes:,} bytes: arena {p.arena_bytes:,}, stack {p.stack_bytes:,}, "
        f"window and logits {buffers:,}",
        "Logits": f"{'match' if p.bit_exact else 'DIFFER from'} NumPy's, bit for bit, "
        f"on {p.windows} windows",
    }
    if p.stream:
        rows["As a stream"] = _stream_row(p.stream)
    totals = [f"{label:<13} {text}" for label, text in rows.items()]
    return "\n".join((_layer_table(p) if p.layers else []) + totals)
