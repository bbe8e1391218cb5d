"""A trained model as files for firmware, each checked before it is written."""

from jaxhar.export.arduino import export_arduino
from jaxhar.export.c import CExport, export_c, write_c
from jaxhar.export.sensor import SensorSettings
from jaxhar.export.stream import StreamSettings
from jaxhar.export.xheep import XheepExport, export_xheep

__all__ = [
    "CExport",
    "SensorSettings",
    "StreamSettings",
    "XheepExport",
    "export_arduino",
    "export_c",
    "export_xheep",
    "write_c",
]
