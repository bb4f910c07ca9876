"""The errors that reach a user. Each carries the exit status that the command line gives it."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


class AlarmhubError(Exception):
    exit_status = 1


class InputError(AlarmhubError):
    """A file or an argument is wrong."""

    exit_status = 2


class NoAnswerError(AlarmhubError):
    """The hub cannot be reached."""

    exit_status = 3


class PortError(NoAnswerError):
    """The port itself cannot be used."""


class StoreFailedError(AlarmhubError):
    """The hub's FRAM died, or it restarted, after its header was read."""


class RefusedError(AlarmhubError):
    """The hub understood an order and would not carry it out."""

    def __init__(self, message: str, cause: str, point: str) -> None:
        super().__init__(message)
        self.cause = cause
        self.point = point


@dataclass(frozen=True)
class Problem:
    key: str
    message: str
    remedy: str
    line: int | None = None

    def describe(self, source: str) -> str:
        place = source if self.line is None else f"{source}:{self.line}"
        return f"{place}: {self.key}: {self.message}. {self.remedy}"


class InvalidFileError(InputError):
    """A file could be read, and these things are wrong in it."""

    def __init__(self, source: str, problems: list[Problem]) -> None:
        self.source = source
        self.problems = sorted(problems, key=lambda problem: problem.line or 0)
        super().__init__("\n".join(problem.describe(source) for problem in self.problems))


def suggest(word: str, known: Iterable[str], shown: int = 12) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    by_folded = {name.casefold(): name for name in known}
    folded = word.casefold()
    near = [name for name in by_folded if name.startswith(folded + "_")][:1]
    near = near or get_close_matches(folded, by_folded, n=1)
    if near:
        return f"Did you mean '{by_folded[near[0]]}'?"
    names = list(by_folded.values())
    if not names:
        return "There is none to choose from."
    more = f" and {len(names) - shown} more" if len(names) > shown else ""
    return f"Use one of: {', '.join(names[:shown])}{more}."


def find_name(word: str, known: Iterable[str]) -> str | None:
    """The known name that `word` spells, whatever its letter case or padding."""
    names = list(known)
    if word in names:
        return word
    folded = word.strip().casefold()
    return next((name for name in names if name.casefold() == folded), None)
