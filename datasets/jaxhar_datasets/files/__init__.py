"""One reader for the logs that users bring: files, folders and archives."""

from jaxhar_datasets.files.options import ReadOptions

__all__ = ["ReadOptions"]
