"""`export --to=tflite`: float32, float16 and integer files, proven in the real interpreters."""

from jaxhar.export.tflite.writer import TFLiteExport, export_tflite

__all__ = ["TFLiteExport", "export_tflite"]
