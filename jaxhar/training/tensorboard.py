"""TensorBoard event files, written without TensorFlow and without a background thread."""

import contextlib
from collections.abc import Mapping, Sequence
from pathlib import Path


def write_events(
    folder: Path, times: Sequence[float], curves: Mapping[str, Sequence[float]]
) -> None:
    """Writes whole curves, one point an epoch.

    The file is rewritten in place and only ever grows, so a TensorBoard that is watching follows
    it, and a resumed run shows no epoch twice.
    """
    from tensorboardX.proto.event_pb2 import Event  # slow to import
    from tensorboardX.proto.summary_pb2 import Summary
    from tensorboardX.record_writer import RecordWriter

    events = [Event(wall_time=times[0], file_version="brain.Event:2")]
    for epoch, time in enumerate(times):
        values = [
            Summary.Value(tag=tag, simple_value=curve[epoch]) for tag, curve in curves.items()
        ]
        events.append(Event(wall_time=time, step=epoch + 1, summary=Summary(value=values)))
    folder.mkdir(parents=True, exist_ok=True)
    path = folder.resolve() / "events.out.tfevents.jaxhar"
    with contextlib.closing(RecordWriter(str(path))) as writer:
        for event in events:
            writer.write(event.SerializeToString())
