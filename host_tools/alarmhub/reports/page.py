"""Fills the templates in this folder. Everything is escaped, so users' text stays text."""

from datetime import UTC, datetime
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from alarmhub.wording import printable
from hubfw import __version__


def _shown(value: Any) -> Any:
    return printable(value) if type(value) is str else value


def render(template: str, **values: Any) -> str:
    environment = Environment(
        loader=PackageLoader("alarmhub.reports", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_shown,
    )
    environment.globals["made"] = datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC")
    return environment.get_template(template).render(version=__version__, **values)
