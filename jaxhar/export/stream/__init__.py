"""The streaming interface that every C export carries."""

from jaxhar.export.stream.writer import StreamSettings, state_bytes, stream_files

__all__ = ["StreamSettings", "state_bytes", "stream_files"]
