"""`jaxhar verify`: a board's decisions against this computer's, and then its live sensor."""

import logging
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from tqdm import tqdm

from jaxhar.board import sensor_check
from jaxhar.board.link import Link
from jaxhar.data.spec import DataSpec
from jaxhar.export import StreamSettings
from jaxhar.export.stream import decision
from jaxhar.export.stream.check import telling_samples
from jaxhar.export.stream.reference import ReferenceStream
from jaxhar.export.stream.writer import SAMPLES_IN_A_LINE
from jaxhar.integer import Graph
from jaxhar.runs import Run, matching
from jaxhar.streaming.resampler import Samples
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.recording import Recording

SENSOR_S = 8.0
_COUNTED = 0.3  # of that time, in which the board only counts, so that the port can't slow it
_log = logging.getLogger(__name__)


def _streams(
    run: Run, graph: Graph, settings: StreamSettings, logs: Sequence[Recording] | None
) -> list[Samples]:
    """Logs are in the axes of the training data, and are turned as the device would see them."""
    spec, sensor = run.spec, settings.sensor
    if logs is None:
        windows = sensor.counts(graph, graph.sensor.as_mounted(run.samples.x))
        return [telling_samples(graph, spec, settings, windows)]
    rate_hz = settings.input_rate_hz(spec)
    matched = (matching.match(log, spec, rate_hz=rate_hz)[0] for log in logs)
    return [sensor.counts(graph, graph.sensor.as_mounted(each.signals)) for each in matched]


def _on_board(link: Link, samples: Samples, spec: DataSpec, bar: tqdm) -> np.ndarray:
    """A row for each decision: its microseconds, and then its words."""
    link.ask("R")
    written = b""
    for start in range(0, len(samples), SAMPLES_IN_A_LINE):
        line = samples[start : start + SAMPLES_IN_A_LINE]
        written += b"".join(frame.data for frame in link.ask("S", line.astype(">i2").tobytes())[1])
        bar.update(len(line))
    return np.frombuffer(written, ">i4").reshape(-1, 1 + sum(decision.words(spec).values()))


def _compare(got: decision.Columns, expected: decision.Columns, done: int) -> None:
    if len(got["label"]) != len(expected["label"]):
        raise UserError(
            f"The board made {len(got['label'])} decisions, and the computer "
            f"{len(expected['label'])}. Its stream is not the one that was exported."
        )
    differs = {key: (got[key] != expected[key]).reshape(len(got[key]), -1).any(1) for key in got}
    if not (wrong := np.any(list(differs.values()), axis=0)).any():
        return
    first = int(wrong.argmax())
    fields = [key for key in got if differs[key][first]]
    cause = (
        "A bit of its weights has flipped, or its build or its memory is at fault"
        if "logits" in fields
        else "Its logits are right, so look for a setting of the stream that the build redefines"
    )
    raise UserError(
        f"The board has the right model's name, but {wrong.sum()} of {len(wrong)} decisions "
        f"differ. Decision {done + first + 1} differs in {', '.join(fields)}: the board has "
        f"{got[fields[0]][first].tolist()}, and the computer "
        f"{expected[fields[0]][first].tolist()}. {cause}."
    )


def _decisions(
    link: Link, streams: list[Samples], graph: Graph, spec: DataSpec, settings: StreamSettings
) -> list[int]:
    """The microseconds of each, once all have been found equal."""
    times: list[int] = []
    with tqdm(total=sum(map(len, streams)), unit=" samples", leave=False, disable=None) as bar:
        for samples in streams:
            rows = _on_board(link, samples, spec, bar)
            expected = ReferenceStream(graph, spec, settings).push(samples)
            if len(rows) or len(expected["label"]):
                _compare(decision.read_rows(rows[:, 1:], spec), expected, len(times))
            times += rows[:, 0].tolist()
    if not times:
        raise UserError("No log is as long as a window, so there was no decision to compare.")
    if link.ask("T")[0]:
        raise UserError(
            "The board's decisions are right, but its self-test fails. A bit of its weights or of "
            "its golden windows has flipped."
        )
    return times


def _sensor(link: Link, run: Run, graph: Graph, settings: StreamSettings, seconds: float) -> dict:
    _log.info("Reading the sensor for %g s. Wear it as in training, and move slowly.", seconds)
    link.ask("C")
    link.listen(0.1 * seconds)  # a sensor may first hand over what it has held
    before, began = link.ask("C")[0], time.perf_counter()
    link.listen(_COUNTED * seconds)
    rate_hz = (link.ask("C")[0] - before) / (time.perf_counter() - began)
    link.ask("L")
    began = time.perf_counter()
    heard = link.listen((0.9 - _COUNTED) * seconds) + link.ask("R")[1]
    sent_hz, spec = len(heard) / (time.perf_counter() - began), run.spec
    if len(heard) < 3:
        return {
            "rate_hz": rate_hz,
            "faults": ["rate: the sensor gives no samples."],
            "unchecked": [],
        }
    counts = np.frombuffer(b"".join(frame.data for frame in heard), ">i2").reshape(len(heard), -1)
    signals = (counts * np.array(graph.input_scale)).astype(np.float32)
    seen = Recording(signals, sent_hz, spec.channels, bool(spec.gravity))
    faults, unchecked = sensor_check.faults(run, settings.sensor, graph.input_scale, seen, rate_hz)
    return {"rate_hz": round(rate_hz, 2), "faults": faults, "unchecked": unchecked}


def verify(
    link: Link, run: Run, logs: Sequence[Recording] | None = None, sensor_s: float = SENSOR_S
) -> dict[str, Any]:
    """The board tells its export's sensor flags, so none is needed here.

    Raises:
        UserError: For another model, a damaged link, or any difference in a decision.
    """
    spec, hello = run.spec, link.hello()
    settings = StreamSettings.of(run, hello.sensor)
    graph = hello.sensor.apply(run.graph(), spec)
    if hello.model_id != (model_id := settings.model_id(graph, spec)):
        raise UserError(
            f"The board has other weights or settings: its model is {hello.model_id!a}, and this "
            f"run's is '{model_id}'. Export this run again, and flash that."
        )
    link.lengths |= {"D": 4 + 4 * sum(decision.words(spec).values()), "V": 2 * len(spec.channels)}
    times = _decisions(link, _streams(run, graph, settings, logs), graph, spec, settings)
    is_read = hello.has_sensor and sensor_s > 0
    return {
        "model_id": model_id,
        "decisions": len(times),
        "latency_ms": float(np.median(times)) / 1000 or None,
        "longest_ms": max(times) / 1000 or None,
        "stride_ms": 1000 * spec.stride / spec.rate_hz,
        "sensor": _sensor(link, run, graph, settings, sensor_s) if is_read else None,
    }


def summary(found: dict[str, Any]) -> str:
    lines = [
        f"The board has model {found['model_id']}. Every field of {found['decisions']:,} decisions "
        "equals the computer's."
    ]
    if found["longest_ms"]:
        lines.append(
            f"A decision takes {found['latency_ms'] or 0:.3g} ms by its clock, and at most "
            f"{found['longest_ms']:.3g} ms. One is due every {found['stride_ms']:.4g} ms."
        )
    if not (sensor := found["sensor"]):
        return "\n".join([*lines, "Its sensor was not checked."])
    verdict = "It is not as the export expects:" if sensor["faults"] else "No fault shows in it."
    lines.append(f"Its sensor gives {sensor['rate_hz']:.4g} samples a second. {verdict}")
    lines += [f"- {fault}" for fault in sensor["faults"]]
    return "\n".join([*lines, *(f"Not checked: {what}." for what in sensor["unchecked"])])
