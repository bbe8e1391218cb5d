"""`predict --port` and `predict -`: a board's lines through the stream that the firmware runs."""

import dataclasses
import logging
from collections.abc import Iterator, Sequence

import numpy as np
from jaxtyping import Float

from jaxhar.board.feed import Feed, Sample, usual_step
from jaxhar.board.port import GoneError
from jaxhar.export import SensorSettings, StreamSettings
from jaxhar.export.stream.decision import Columns
from jaxhar.export.stream.reference import ReferenceStream
from jaxhar.runs import Run, new_logs, prediction
from jaxhar.streaming import softmax
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import Reading, ReadOptions
from jaxhar_datasets.recording import AXES

_GAP_S, _GAP_ROWS = 0.3, 3  # a longer gap empties the stream
_SAME_RATE = 0.02
_log = logging.getLogger(__name__)


@dataclasses.dataclass(frozen=True)
class _Units:
    """From a line's numbers to the model's channels in SI units, as the reader settled them."""

    factors: Float[np.ndarray, "column channel"]
    zeros: Float[np.ndarray, " column"]

    @classmethod
    def of(cls, reading: Reading, channels: Sequence[str], width: int) -> "_Units":
        log = reading.description.logs[0]
        signals, zeros = log.file.columns.signals, np.zeros(width)
        vectors = log.conversion.vectors
        found = {signal.name: np.eye(width)[signal.indices[0]] for signal in signals}
        for sensor, terms in log.conversion.sensors.items():
            for place, axis in enumerate(AXES):
                parts = (factor * np.eye(width)[vectors[n].indices[place]] for n, factor in terms)
                found[f"{sensor}_{axis}"] = sum(parts)
        for signal in (vector for vector in vectors if vector.role in ("acc", "axis", "linear")):
            zeros[list(signal.indices)] = log.settings.acc_zero or log.file.entry.settings.acc_zero
        if missing := [name for name in channels if name not in found]:
            raise UserError(
                f"The run needs {', '.join(missing)}, and the lines have only "
                f"{', '.join(reading.logs[0].channels)}. Name their columns with --columns."
            )
        return cls(np.column_stack([found[name] for name in channels]), zeros)

    def in_si(self, rows: Sequence[Sample]) -> Float[np.ndarray, "row channel"]:
        return (np.array([row.cells for row in rows], float) - self.zeros) @ self.factors


def _read(feed: Feed, run: Run, options: ReadOptions, sensor: SensorSettings) -> Reading:
    options, forms = new_logs.options_for(run, options), new_logs.forms_of(run)
    if not (feed.is_timed or options.rate_hz):
        if not sensor.input_rate_hz:
            raise UserError("The lines have no times, so give their rate with --rate_hz.")
        options = dataclasses.replace(options, rate_hz=sensor.input_rate_hz)
    reading = feed.reading(options, forms)
    reading.log()
    has_acceleration = any("acc_" in name for name in run.spec.channels)
    if has_acceleration and run.spec.gravity not in (None, reading.logs[0].gravity):
        wanted = "with" if run.spec.gravity else "without"
        raise UserError(
            f"The run takes acceleration {wanted} gravity, and so must its firmware. These lines "
            "are not so. If they are, say that with --gravity."
        )
    return reading


def _at_rate(sensor: SensorSettings, rate_hz: float, run: Run) -> SensorSettings:
    """The rate that the user gave holds, as it would in the firmware."""
    if sensor.input_rate_hz and abs(rate_hz / sensor.input_rate_hz - 1) > 2 * _SAME_RATE:
        _log.warning(f"warning: the lines come at {rate_hz:.4g} Hz, and not at --input_rate_hz.")
    if sensor.input_rate_hz:
        return sensor
    is_same = abs(rate_hz / run.spec.rate_hz - 1) <= _SAME_RATE
    return dataclasses.replace(sensor, input_rate_hz=run.spec.rate_hz if is_same else rate_hz)


def _decisions(
    found: Columns, run: Run, start_s: float, source: str
) -> Iterator[prediction.Decision]:
    spec, names = run.spec, (*run.spec.classes, None)  # -1 is none
    for index, label in enumerate(found["label"]):
        time = start_s + index * spec.stride / spec.rate_hz
        yield prediction.Decision(
            time=round(time, 4),
            label=spec.classes[label],
            confidence=int(found["confidence"][index]) / softmax.CERTAIN,
            end=round(time + spec.window / spec.rate_hz, 4),
            unsure=bool(found["unsure"][index]),
            source=source,
            unfamiliar=bool(found["unfamiliar"][index]),
            steady=names[found["steady"][index]],
            event=names[found["event"][index]],
        )


def _portions(feed: Feed) -> Iterator[list[Sample]]:
    yield feed.first
    while True:
        try:
            if rows := feed.read():
                yield rows
        except GoneError:
            if feed.source.is_live:
                raise
            return


def decide(
    feed: Feed, run: Run, options: ReadOptions, sensor: SensorSettings
) -> Iterator[prediction.Decision]:
    """Each as it is made. A line stands in for the few before it that are missing."""
    spec, reading = run.spec, _read(feed, run, options, sensor)
    units = _Units.of(reading, spec.channels, len(feed.first[0].cells))
    rate_hz, step = reading.logs[0].rate_hz, usual_step(feed.first)
    settings = StreamSettings.of(run, _at_rate(sensor, rate_hz, run))
    graph = settings.sensor.apply(run.graph(), spec)
    stream, next_s, now_s, before = (
        ReferenceStream(graph, spec, settings),
        0.0,
        0.0,
        feed.first[0].tick - step,
    )
    for rows in _portions(feed):
        counts = settings.sensor.counts(graph, units.in_si(rows))
        steps = np.diff([before, *(row.tick for row in rows)]) / step
        is_gap = (steps < 0) | (steps > max(_GAP_S * rate_hz, _GAP_ROWS + 1))
        repeats, before = (
            np.where(is_gap | (steps < 1.6), 1, np.rint(steps)).astype(int),
            rows[-1].tick,
        )
        for part in np.split(np.arange(len(rows)), np.flatnonzero(is_gap)):
            if len(part) and is_gap[part[0]]:
                _log.warning("warning: lines are missing, so the window starts again.")
                next_s = now_s = now_s + max(steps[part[0]] - 1, 0) / rate_hz
                stream = ReferenceStream(graph, spec, settings)
            found = stream.push(np.repeat(counts[part], repeats[part], axis=0))
            yield from _decisions(found, run, float(next_s), feed.source.name)
            next_s += len(found["label"]) * spec.stride / spec.rate_hz
            now_s += repeats[part].sum() / rate_hz
    if not next_s:
        raise UserError(f"The input ended before one window of {spec.window / spec.rate_hz:.3g} s.")
