"""Fills in the templates of the files that are generated."""

from pathlib import Path
from typing import Any

import jinja2

from jaxhar.export import syntax

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
_TEMPLATES.filters.update(literal=syntax.string, comment=syntax.comment, numbers=syntax.numbers)


def render(template: str, name: str, **values: Any) -> str:
    """`templates/TEMPLATE.jinja`, which sees the export's `name`, and `NAME` in capitals."""
    return _TEMPLATES.get_template(f"{template}.jinja").render(values, name=name, NAME=name.upper())
