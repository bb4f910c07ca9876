"""Strings moves together into the steps of a scenario."""

from dataclasses import dataclass, field, replace
from typing import Self

from alarmhub.fields import Values
from hubsim.controls import Controls, Setting

MENDED = "mended"
_RAMP_S = 0.05


@dataclass(frozen=True)
class Move:
    """`kind` is set, press, command or wait. `then_s` is the time to the next move."""

    kind: str
    name: str = ""
    to: Setting | None = None
    then_s: float = 0
    keys: Values = field(default_factory=dict)

    def then(self, then_s: float) -> Self:
        return replace(self, then_s=then_s)


def put(name: str, to: Setting, then_s: float = 0) -> Move:
    return Move("set", name, to, then_s)


def press(name: str, then_s: float = 0.7) -> Move:
    return Move("press", name, None, then_s)


def command(name: str, then_s: float = 0.7, **keys: object) -> Move:
    return Move("command", name, None, then_s, keys)


def wait(then_s: float) -> Move:
    return Move("wait", then_s=then_s)


class Script:
    """A wire that has failed stays so, whatever happens behind it, until it is set MENDED."""

    def __init__(self, controls: Controls, start: dict[str, Setting], first_s: float) -> None:
        self.now_s = first_s
        self.steps: list[Values] = []
        self.start = start
        self._controls = controls
        self._failed: set[str] = set()
        self._behind: dict[str, Setting] = {}

    def add(self, *moves: Move) -> Self:
        for move in moves:
            keys = self._set(move) if move.kind == "set" else move.keys
            # A finger cannot free a button that has jammed.
            is_jammed = move.kind == "press" and self._behind.get(move.name) == "on"
            if keys is not None and move.kind != "wait" and not is_jammed:
                self.steps.append({"at": round(self.now_s, 3), move.kind: move.name, **keys})
            self.now_s += move.then_s
        return self

    def _set(self, move: Move) -> Values | None:
        name, to, model = move.name, move.to, self._controls.find(move.name).model
        assert to is not None
        if to in ("open", "short"):
            self._failed.add(name)
        elif to == MENDED:
            self._failed.discard(name)
            to = self._behind.get(name, "normal") if model == "loop" else "normal"
        else:
            self._behind[name] = to
            if name in self._failed and model == "loop":
                return None
            if name in self._failed and model in ("transmitter", "probe"):
                return {"to": to, "over": _RAMP_S}
        return {"to": to}
