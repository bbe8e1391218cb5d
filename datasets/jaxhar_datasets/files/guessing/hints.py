"""Words that hint at what a file, a column or a label is for. Most are matched against `words`."""

import re

# Files
PROSE = re.compile(r"\b(?:read ?me|licen[sc]e|changelog|requirements)\b")
SIDE_FILES = ("metadata", "meta", "annotation", "info")
LABEL_TABLE = re.compile(r"\b(?:labels?|annotations?|intervals?)\b")
LABEL_TRACK = re.compile(r"\b(?:labels?|annotations?)\b")
TABLE_WORDS = re.compile(r"\b(?:label\w*|annot\w*|intervals?|segments?|events?|track|live)\b")
RATE_IN_NAME = re.compile(r"(?i)(?<![\d.])(\d+(?:\.\d+)?)[ _-]?hz")
# Beside other words, in the name of a file with three axes, these are no sensors: `squat_light`.
SCALAR = re.compile(r"[a-z] (?:light|temp)\b|\b(?:light|temp) (?!sensor)[a-z]")

# Columns of a log
DERIVED = re.compile(
    r"(?:^|_)(?:diff|delta|smooth\w*|filt\w*|norm\w*|scaled|abs|avg|lag|lpf?|hpf?|rolling|fft|rms|"
    r"offset|sq|squared|kalman|ema|ma|prev|d)(?:_|$)"
)
MAY_LABEL = re.compile(
    r"(?:.* )?(?:label|activity|class|gesture|exercise|action|motion|movement|move|posture|pose|"
    r"target|category|state|behaviou?r|annotation|tag|event|actividad|atividade|etiqueta|clase|"
    r"classe|gesto|etiket)s?(?: (?:name|label|type|id|code|text|str|num|encoded))?|y|label .*"
)
NOT_LABEL = re.compile(r"file|path|source|device")
PREDICTED = re.compile(r"pred|confid|prob")
NO_MOTION = re.compile(r"\b(?:l(?:ong|at)itude|lat|lon|altitude|heading|speed|distance|humidity)\b")
FEATURE = re.compile(r"\b(?:mean|average|st ?dev|std|var|min|max|fft|rms|loss|f 1|accuracy)\b")
MAGNETIC = re.compile(
    r"\b(?:mag[a-z]*?|compass|m|b)(?: field)? ?([xyz])\b|\b([xyz]) ?m(?:ag\w*)?\b"
)

# Columns of a table of intervals
COUNTS_ROWS = r"(?:index|idx|sample|row|frame)"
_WHEN = rf"(?: ?(?:time(?: ?stamp)?|ts|t|at|{COUNTS_ROWS}))?"
INTERVAL_ROLES = {
    "start": rf"(?:(?:time|t|\w+) )?(?:start|begin|onset|from){_WHEN}|first {COUNTS_ROWS}",
    "end": rf"(?:(?:time|t|\w+) )?(?:end|stop|offset|to|finish){_WHEN}|last {COUNTS_ROWS}",
    "length": r"length|duration",
    "label": r"(?:label|activity|class|gesture|exercise|action|event|annotation|behaviou?r)s?"
    r"(?: \w+)?|name|type|tag|description",
    "file": r"(?:file|log|recording|take|trial|session|experiment|source|path)(?: ?(?:name|id))?",
    "subject": r"(?:subject|user|participant|person)(?: \w+)?",
}
INTERVAL_END = re.compile(r"(?i)end|stop|offset|to|finish|last|length|duration")

# Labels
BLANKS = {"unknown", "none", "nothing"}  # may be classes, but alone they say nothing
_IDLE = re.compile(
    r"background|idle|none|null|noise|nothing|others?|unknown|negatives?|neutral|adl|rest|still"
    r"|(no|non|not)[ _-]?(gesture|event|motion|move|movement|fall)s?"
)


def is_idle(label: str) -> bool:
    """Whether a class's name says that nothing happens."""
    return bool(_IDLE.fullmatch(label.strip("_ ").lower()))
