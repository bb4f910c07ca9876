"""The serial commands that a scenario can give."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from alarmhub.client import Hub
from alarmhub.directory import ZONE_KINDS, Directory, PointInfo
from alarmhub.errors import InputError
from alarmhub.fields import Values, show
from alarmhub.positions import parse_position


@dataclass(frozen=True)
class Signature:
    method: Callable[..., None]
    kinds: tuple[str, ...] = ()  # Of its point, if it takes one.
    key: str | None = None  # The step's key that holds its argument.
    read: Callable[[Any, PointInfo | None, Directory], Any] = lambda value, *_: value

    def arguments(self, name: str, keys: Values, directory: Directory) -> list[Any]:
        wanted = {"point": bool(self.kinds)} | {key: key == self.key for key in ("minutes", "to")}
        for key, is_wanted in wanted.items():
            if is_wanted and keys[key] is None:
                raise InputError(f"'{name}' needs '{key}'. Add it.")
            if not is_wanted and keys[key] is not None:
                raise InputError(f"'{name}' takes no '{key}'. Remove it.")
        point = directory.find(keys["point"], *self.kinds) if self.kinds else None
        arguments = [point.name] if point else []
        return arguments + ([self.read(keys[self.key], point, directory)] if self.key else [])


def _position(value: Any, point: PointInfo | None, _: Directory) -> float:
    assert point
    return parse_position(value if isinstance(value, str) else f"{show(value)}%", point)


def _tanks(value: Any, _: PointInfo | None, directory: Directory) -> list[str]:
    if not isinstance(value, list):
        raise InputError('A line check needs the tanks to be loaded. Write to = ["TK1"].')
    return [directory.find(str(tank), "tank").name for tank in value]


def _on_or_off(value: Any, *_: object) -> bool:
    word = show(value).strip("'").casefold()
    if word not in ("on", "off", "true", "false"):
        raise InputError(f'An output cannot be {show(value)}. Write "on" or "off".')
    return word in ("on", "true")


def _figure(value: Any, *_: object) -> float | None:
    if value != "none" and (isinstance(value, bool) or not isinstance(value, int | float)):
        raise InputError(f'{show(value)} cannot be entered. Give a number, or "none".')
    return None if value == "none" else float(value)


COMMANDS = {
    "acknowledge": Signature(Hub.acknowledge),
    "silence": Signature(Hub.silence),
    "reset": Signature(Hub.reset),
    "lamp_test": Signature(Hub.lamp_test),
    "disable": Signature(Hub.disable, ZONE_KINDS, "minutes"),
    "walk_test": Signature(Hub.walk_test, ZONE_KINDS, "minutes"),
    "enable": Signature(Hub.enable, ZONE_KINDS),
    "valve": Signature(Hub.set_valve, ("valve",), "to", _position),
    "stop_valve": Signature(Hub.stop_valve, ("valve",)),
    "heartbeat": Signature(Hub.heartbeat),
    "strip": Signature(Hub.strip, ("tank",)),
    "stop_stripping": Signature(Hub.stop_stripping, ("tank",)),
    "line_check": Signature(Hub.line_check, (), "to", _tanks),
    "stop_line_check": Signature(Hub.stop_line_check),
    "enter": Signature(Hub.enter_value, ("value",), "to", _figure),
    "output": Signature(Hub.set_output, ("output",), "to", _on_or_off),
}
