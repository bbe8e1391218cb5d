"""How much input the reader takes. Archives have their own limits, in `archives`."""

TOTAL_BYTES = 16 << 30  # some three weeks of six axes at 100 Hz
JSON_BYTES = 512 << 20  # JSON is parsed whole, at several times its size in memory
WORKBOOK_BYTES = 512 << 20  # unpacked; a full sheet of seven columns is about half of that
ARRAY_VALUES = 100_000_000  # in one Parquet or NumPy file: a day and a half of six axes at 100 Hz
CAPTURE_BYTES = 256 << 20  # of text that is rewritten a line at a time
INTERVAL_BYTES = 16 << 20
DESCRIPTION_BYTES = 16 << 20
FILES = 200_000
FOLDER_DEPTH = 32
LINE_CHARS = 1 << 16
RATE_HZ = (0.5, 50_000.0)
FILLED_SHARE = 0.9  # of a source's samples; past it, the data would be mostly invented
