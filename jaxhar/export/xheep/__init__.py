"""The C export as an application for X-HEEP."""

from jaxhar.export.xheep.writer import XheepExport, export_xheep, write_xheep

__all__ = ["XheepExport", "export_xheep", "write_xheep"]
