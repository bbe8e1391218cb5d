"""Where a chart's marks go, in percent of its box. The browser draws them, and sets all text."""

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from matplotlib import ticker

_ROOM = 1.25  # the factor between the outermost points and the ends of a logarithmic axis
_SI = ticker.EngFormatter(sep="")


@dataclasses.dataclass(frozen=True)
class Axis:
    """`ticks` are values with their labels."""

    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    log: bool = False

    def at(self, value: float) -> float:
        """How far along the axis `value` lies, in percent."""
        scale = math.log if self.log else float
        low, high = scale(self.low), scale(self.high)
        return round(100 * (scale(value) - low) / (high - low), 2)


def linear_axis(values: Sequence[float], most: float = math.inf) -> Axis:
    """From one round number to another, but never past `most`."""
    low, high = min(values), max(values)
    if high - low < 1e-3:
        low, high = max(low - 0.01, min(low, 0)), min(high + 0.01, most)
    found = ticker.MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high)
    ticks = [tick for value in found if (tick := round(value, 9)) <= most]
    return Axis(ticks[0], ticks[-1], [(tick, f"{tick:zg}") for tick in ticks])


def log_axis(values: Sequence[float]) -> Axis:
    low, high = min(values) / _ROOM, max(values) * _ROOM
    if high / low < 8:
        ticks = ticker.MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low, high)
    else:
        steps = (1, 2, 5) if high / low < 100 else (1,)
        ticks = ticker.LogLocator(subs=steps, numticks=99).tick_values(low, high)
    return Axis(low, high, [(tick, _SI(tick)) for tick in ticks if low <= tick <= high], log=True)


def _epoch_axis(epochs: int) -> Axis:
    last = max(epochs, 2)
    ticks = ticker.MaxNLocator(6, steps=[1, 2, 5, 10], integer=True).tick_values(1, last)
    return Axis(1, last, [(tick, f"{tick:.0f}") for tick in {1, *ticks} if 1 <= tick <= last])


def learning_curves(curves: Sequence[Mapping[str, Any]], quantity: str) -> dict[str, Any]:
    """A line of "loss" or "validation" for each seed, with a dot at the epoch that was kept."""
    x = _epoch_axis(max(len(curve[quantity]) for curve in curves))
    most = 1 if quantity == "validation" else math.inf
    y = linear_axis([value for curve in curves for value in curve[quantity]], most)
    lines = []
    for curve in curves:
        points = [(x.at(epoch), y.at(value)) for epoch, value in enumerate(curve[quantity], 1)]
        path = " ".join(f"{across:g},{100 - up:g}" for across, up in points)
        lines.append({"seed": curve["seed"], "path": path, "kept": points[curve["kept_epoch"] - 1]})
    return {"x": x, "y": y, "lines": lines}


def score_against_cost(
    costs: Iterable[tuple[Mapping[str, Any], float]], forests: Sequence[Mapping[str, Any]]
) -> dict[str, Any]:
    """A dot for each of a sweep's rows at its cost, and a level line for the best forest."""
    dots = [
        {"rank": row["rank"], "name": row["name"], "cost": cost, **row["validation"]["float"]}
        for row, cost in costs
    ]
    for dot in dots:
        dot["low"] = max(dot["macro_f1"] - dot["macro_f1_std"], 0)
        dot["high"] = min(dot["macro_f1"] + dot["macro_f1_std"], 1)
    level = [row["validation"]["float"]["macro_f1"] for row in forests[:1]]
    y = linear_axis([*(dot[end] for dot in dots for end in ("low", "high")), *level], most=1)
    return {"x": log_axis([dot["cost"] for dot in dots]), "y": y, "dots": dots, "forest": level}


def traces(stored: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Signals as the points of lines in a box of 100 by 100, all at one scale."""
    values = [value for trace in stored for line in trace["lines"] for value in line] or [0]
    low, reach = min(values), max(max(values) - min(values), 1e-6)

    def points(line: list[float]) -> str:
        step = 100 / max(len(line) - 1, 1)
        return " ".join(
            f"{at * step:.1f},{96 - 92 * (y - low) / reach:.0f}" for at, y in enumerate(line)
        )

    return [trace | {"polylines": list(map(points, trace["lines"]))} for trace in stored]
