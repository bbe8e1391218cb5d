"""The C export as an Arduino library."""

from jaxhar.export.arduino.writer import export_arduino, write_arduino

__all__ = ["export_arduino", "write_arduino"]
