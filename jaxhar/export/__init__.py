"""A trained model as files for firmware, each checked before it is written."""

from jaxhar.export.c import CExport, export_c, write_c
from jaxhar.export.sensor import SensorSettings

__all__ = ["CExport", "SensorSettings", "export_c", "write_c"]
