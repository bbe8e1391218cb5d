"""The English for each remark, and for each answer to a doubt."""

import string
from collections.abc import Mapping
from typing import Any

from jaxhar_datasets.copies import Copy
from jaxhar_datasets.errors import listed
from jaxhar_datasets.files.options import remedy
from jaxhar_datasets.files.remarks import Answer, Kind, Remark
from jaxhar_datasets.files.samples import Loss

LOSSES = {
    Loss.FIELDS: "wrong number of fields",
    Loss.VALUE: "missing or unreadable value",
    Loss.TIME: "missing or unreadable time",
    Loss.WILD: "a wild value",
    Loss.OUT_OF_LINE: "time out of line",
    Loss.REPEATED_TIME: "repeated time",
    Loss.ALONE: "alone in time, or while another sensor was off",
    Loss.ONE_SAMPLE: "a label or subject of one sample",
}
TIME_UNITS = {"row": "samples", "tick": "the log's unit of time", "share": "even steps"}

_LABEL_FIRST = remedy("pattern", "'{{label}}_*'")
_REMARKS = {
    Kind.BARE_AXES: "x, y and z name no sensor, and are taken to be acceleration. For rotation, "
    "set --columns={columns}.",
    Kind.NO_HEADER: "it has no header, so its columns are told by their values, with the axes in "
    f"the order x, y, z. If that is wrong, change {remedy('columns', '{columns}')}.",
    Kind.TEXT_IN_COLUMN: "'{column}' holds text that is no number, such as '{example}'; such rows "
    "are dropped.",
    Kind.EMPTY_COLUMNS: "{columns} hold no data, and are left out.",
    Kind.UNUSED_COLUMN: "The column(s) {columns} have a few values, and are not used. Does one "
    "give the labels, people, takes or devices?",
    Kind.WILD: "{count} wild sample(s), such as {worst:g}, are left out and filled in.",
    Kind.DEAD: "{channel} is dead: it never changes.",
    Kind.CLIPPED: "{channel} is clipped: it sticks at its extreme. Use a wider range.",
    Kind.DROPPED: "over {share:.0%} of the rows are dropped (most often: {cause}).",
    Kind.FILLED: "over {share:.0%} of the samples were missing, and are interpolated.",
    Kind.TWO_CLOCKS: "'{used}' and '{other}' run at different speeds, and the first is used. Is "
    "that the true time?",
    Kind.COARSE_CLOCK: "'{column}' is used as the time, but has only {distinct} distinct values in "
    "{rows:,} rows. Is it a clock that gives the rate?",
    Kind.RATE_OVERRULED: "the times give {found:g} Hz, which overrules rate_hz={given:g}. To "
    f"ignore them, set {remedy('columns', 'time=none')}.",
    Kind.RATE_BORROWED: "it states no rate, so {rate_hz:g} Hz is taken from a path or from a file "
    "with the same header. If that is wrong, set --rate_hz.",
    Kind.ODD_RATE: "Its rate, {rate_hz:g} Hz, is far from the usual {usual:.3g} Hz. Is it a raw "
    "log, with true times?",
    Kind.HEADER_OVERRULED: "the header says {header}, but {key}={unit} overrules it.",
    Kind.UNSIGNED: "No axis of its acceleration is ever negative. Does 0 g lie at a middle count?",
    Kind.FAR_FROM_GRAVITY: "In {unit}, its acceleration stays near {g:.2g} g, not 1 g. Is that the "
    "unit?",
    Kind.UNIT_UNLIKE: "its acceleration looks to be in {unit}, unlike others in {usual}.",
    Kind.FAST_ROTATION: "In {unit}, rotation is faster than a gyroscope reads. Is that the unit?",
    Kind.SLOW_ROTATION: "In {unit}, it turns at no more than {degrees:.2g} degrees a second, while "
    "its acceleration swings widely. Is that the gyroscope's unit?",
    Kind.STEADY_ROTATION: "{columns} are read as rotation, but keep to one large value, as a "
    "magnetic field does. Are they a gyroscope's?",
    Kind.LITTLE_MOTION: "The gyroscope is taken to be in {unit}, from little motion. Is that its "
    "unit?",
    Kind.SWAPPED: "Gravity shows in the gyroscope's columns, and not in the accelerometer's. Are "
    "the two sensors swapped?",
    Kind.LIVELY: "Its motion is too lively to show gravity, which is taken to be removed. Is it?",
    Kind.GRAVITY_OVERRULED: "gravity={gravity} is given, but the values disagree.",
    Kind.UNKNOWN_PHONE: f"if an iPhone recorded this, set {remedy('acc_sign', 'ios')}.",
    Kind.IPHONE: "Acceleration is taken to have Android's sign. Did an iPhone or an Apple Watch "
    "record this?",
    Kind.OPPOSITE_GRAVITY: "Gravity points the opposite way to the rest of the class '{label}'. Is "
    "the sign different, or was the sensor turned?",
    Kind.LABELS: "{names} are taken to be the labels. Are they, or are they people or a split?",
    Kind.NO_LABELS: "No label is taken from the paths. Are {names} the labels?",
    Kind.PEOPLE: "{names} are taken to be people. Are they?",
    Kind.ODD_LABELS: "{names} may be no label. Is each a class?",
    Kind.UNUSED_WORD: "A part of the paths varies ({words}), and is not used. Does it name people, "
    "classes, places or a split?",
    Kind.LABEL_END: "Some words of the names are left out of the labels. Are the labels {names}?",
    Kind.LABEL_COLUMN: "The column '{column}' is not used. Does it hold the labels?",
    Kind.CONSTANT_SUBJECT: "'{column}' is the same in every log, so the paths give the people.",
    Kind.TWIN_LABELS: "These may be one class: {pairs}. Are they?",
    Kind.CLASS_PER_FILE: "Each file is a class of its own ({labels}), which can't be meant. Say "
    f"which part of a path is the label, as in {_LABEL_FIRST}; `jaxhar inspect` shows the classes.",
    Kind.TEST_ONLY_CLASS: "Only the test split has {labels}, so no model can learn that. Is it a "
    "class?",
    Kind.BACKGROUND: "The class '{label}' fills the time between brief intervals of the others. Is "
    "it the background between events?",
    Kind.JOINED_TAKES: "The logs labelled {labels} look like one movement done many times, with "
    "rest between. As they are, they train as an activity, which never fires. Are they takes?",
    Kind.BOTH_SIDES: "The paths put {people} both in the test set and out of it, which training "
    "refuses. Should people be split afresh?",
    Kind.LONE_CLASS: "Only one subject ('{subject}') has the class '{label}', so it can't be both "
    "learnt and tested on new people. Record it from more of them.",
    Kind.LONE_CLASSES: "These classes also have only one subject: {labels}.",
    Kind.LACKING: "Some data has no {field}: {sources}.",
    Kind.NAMES_UNUSED: "label_names{place} names none of the labels: {labels}.",
    Kind.INTERVAL_UNIT: "Its times are taken to be in {unit}, but would also fit as {other}. Which "
    "is their unit?",
    Kind.STRAY_INTERVALS: "{table} also names {names}, which fit no one log.",
    Kind.SHIFTED_INTERVALS: "it has breaks, after which its table's intervals may be out of place.",
    Kind.OVERLAP: "some intervals overlap. Time that has two labels is left unlabelled.",
    Kind.EMPTY_INTERVALS: "some intervals hold no sample, and are left out: {intervals}.",
    Kind.UNREAD: "Not read{reason}. Does it hold samples or labels?",
    Kind.WORN_AT_ONCE: "Logs whose paths differ only in one word ({words}) have equal lengths, or "
    "ran at one time. Each is taken as a recording of its own. Are they sensors worn at "
    "once, or does the word name something else?",
    Kind.PLACES: "The paths name several places or devices ({words}), and one model will learn "
    "them all as one sensor. Is yours in one place?",
    Kind.COPIES: "Duplicate recordings flatter a score if they are split: {copies}. Which should "
    "be left out?",
    Kind.MIXED: "Recordings differ in {field}: compare {usual}. Do these belong with the rest?",
    Kind.IDLE_BLOCK: "{place}: this block matches no file, so it has no effect.",
}
_MEANINGS = {  # by an answer's first key
    "acc_unit": "the acceleration is in {}",
    "gyro_unit": "the rotation is in {}",
    "acc_zero": "0 g reads {:g}",
    "acc_sign": "the sign is that of {}",
    "axes": "the sensor was turned over",
    "gravity": "gravity is {}",
    "rate_hz": "the rate is {:g} Hz",
    "time_unit": "the time is in {}",
    "columns": "the columns are {}",
    "label_names": "the labels become {}",
    "label": "they have no label",
    "split": "they are for training",
    "takes": "they are to be cut into takes",
    "own_split": "people are split afresh",
    "ignore": "these are to be left out",
    "intervals": "it labels the logs",
    "pattern": "the paths say nothing",
}
_GIVES = {"label": "the labels are", "subject": "the people are", "sensor": "the sensors are"}


def _place(source: str, start_s: float) -> str:
    return source + (f" at {start_s:g} s" if start_s else "")


def _item(value: Any) -> str:
    if isinstance(value, Copy) and value.is_whole:
        return f"{_place(value.source, value.start_s)} = {_place(value.holder, value.holder_s)}"
    if isinstance(value, Copy):
        return f"{value.holder} holds {value.source}"
    return f"'{value[0]}' and '{value[1]}'" if isinstance(value, tuple) else str(value)


class _Formatter(string.Formatter):
    def format_field(self, value: Any, spec: str) -> str:
        if isinstance(value, list | tuple):
            return listed(dict.fromkeys(map(_item, value)), 4)
        return format(LOSSES[value] if isinstance(value, Loss) else value, spec)


def sentence(remark: Remark) -> str:
    values = dict(remark.values)
    if remark.kind is Kind.UNREAD and values["reason"]:
        values["reason"] = f": {values['reason']}"
    if remark.kind is Kind.INTERVAL_UNIT:
        values = {key: TIME_UNITS.get(unit, unit) for key, unit in values.items()}
    return _Formatter().format(_REMARKS[remark.kind], **values)


def _of_names(gives: Mapping[str, tuple[str, ...]]) -> str:
    if "only" in gives:
        return f"only {gives['only'][0]} is wanted"
    found = [
        f"{_GIVES[key]} {listed(values, 4)}"
        for key, values in gives.items()
        if values and key in _GIVES
    ]
    if "split" in gives:
        found.append(f"{gives['split'][0]} is the test set")
    return "; and ".join(found) or "the paths say nothing"


def meaning(answer: Answer) -> str:
    """What must be so for the answer to be right, to follow "If"."""
    if answer.gives:
        return _of_names(answer.gives)
    key, value = next(iter(answer.edits[0].settings.items()))
    if "rate_hz" in answer.edits[0].settings and key != "rate_hz":
        return "it is no clock (put in your sensor's rate)"
    return _MEANINGS.get(key, f"{key} is {{}}").format(value)
