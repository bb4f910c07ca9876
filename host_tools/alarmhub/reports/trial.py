"""The report of a trial: the matrix, the results, and a checklist for the same on board."""

import hashlib
from itertools import groupby
from typing import Any

from alarmhub.advice import warnings, zone_timings
from alarmhub.config import Config
from alarmhub.config.compiler import identity_of
from alarmhub.reports.page import render
from hubsim.trial.cases import Result

_SYMBOLS = {"on": "●", "off": "○", "pulsing": "◐", "briefly": "∧"}
_COLUMNS_PER_TABLE = 28


def identity(config: Config) -> dict[str, str]:
    return {
        "configuration_id": identity_of(config),
        "sha256": hashlib.sha256(config.written).hexdigest(),
    }


def trial_report(config: Config, results: list[Result], runtime: str) -> str:
    sections = [(title, list(own)) for title, own in groupby(results, lambda r: r.case.section)]
    return render(
        "trial.html",
        title=f"Trial of {config.name}",
        source=config.source,
        runtime=runtime,
        results=results,
        sections=sections,
        matrices=[matrix for title, own in sections for matrix in _matrices(title, own)],
        symbols=_SYMBOLS,
        labels={point.name: point.label for point in config.directory.points.values()},
        timings=zone_timings(config),
        warnings=warnings(config),
        **identity(config),
    )


def _matrices(title: str, results: list[Result]) -> list[dict[str, Any]]:
    """A point's own outputs share columns, so that a matrix stays narrow enough to print."""
    rows = {}
    for result in results:
        own = f"{result.case.point}."
        shares = result.case.point not in ("smoke", "heat")
        for step in (step for step in result.steps if step.effects is not None):
            rows[result.case.point, step.action] = {
                f"its {name.removeprefix(own)}" if shares and name.startswith(own) else name: mode
                for name, mode in (step.effects or {}).items()
            }
    columns = sorted(
        {name for effects in rows.values() for name in effects}, key=lambda n: (n[:4] != "its ", n)
    )
    return [
        {"title": title, "columns": columns[first : first + _COLUMNS_PER_TABLE], "rows": rows}
        for first in range(0, len(columns), _COLUMNS_PER_TABLE)
    ]
