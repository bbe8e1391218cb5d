"""An integer graph as C99: its kernels, its memory plan, and the check on this computer."""

from jaxhar.export.c.writer import CExport, c_files, export_c, golden_windows, write_c

__all__ = ["CExport", "c_files", "export_c", "golden_windows", "write_c"]
