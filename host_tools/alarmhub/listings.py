"""What an electrician and an integrator need from a configuration, as rows."""

from collections.abc import Iterator

from alarmhub.config import Config
from alarmhub.config.pins import Pin
from alarmhub.config.schema import SHIP
from alarmhub.directory import ZONE_KINDS, PointInfo
from alarmhub.fields import Kind, Named, Table, key_text
from alarmhub.names import meanings
from hubfw.codes import Number
from hubfw.link.addresses import REGISTERS_PER_POINT, Coil, Discrete, Register

Row = dict[str, object]
_POLARITY = {
    "input": ("on when closed to ground", "on when open"),
    "output": ("high is on", "low is on"),
}
_EXTRAS = dict.fromkeys(ZONE_KINDS, "minutes off watch") | {
    "valve": "order, 0.1 %",
    "tank": "dries counted",
    "line_check": "a bit for each tank in the plan",
}
_ALERT_BITS = {
    "alarm": (Discrete.ALARMS, "1 while an alarm stands"),
    "fault": (Discrete.FAULTS, "1 while a fault stands"),
    "warning": (Discrete.WARNINGS, "1 while a warning stands"),
}
# What can be written: the table, the address less the point's number, the name and the meaning.
_ZONE_ORDERS = [
    ("register", Register.DISABLE_MINUTES - Number.FIRST_ZONE, "disable", "minutes; 0 enables"),
    ("coil", Coil.WALK_TEST - Number.FIRST_ZONE, "walk_test", "in walk test"),
]
_ORDERS = dict.fromkeys(ZONE_KINDS, _ZONE_ORDERS) | {
    "valve": [
        ("register", Register.VALVE_ORDERS - Number.FIRST_VALVE, "order", "0 to 1000, in 0.1 %")
    ],
    "output": [("coil", Coil.OUTPUTS - Number.FIRST_OUTPUT, "wanted", "asked for")],
}


def _purpose(pin: Pin) -> str:
    kind: Kind = SHIP
    for key in pin.path:
        if isinstance(kind, Named):
            kind = kind.item
        elif isinstance(kind, Table):
            kind = kind.keys[str(key)]
    return kind.help.split(". ")[0].rstrip(".")


def _polarity(pin: Pin) -> str:
    if pin.supervised:
        return "supervised: on at a detector's current"
    return _POLARITY.get(pin.role, ("", ""))[pin.inverted]


def _label(pin: Pin, config: Config) -> str:
    table = config.settings
    for key in pin.path[:-1]:
        table = table[str(key)]
    if pin.path[0] == "expanders":
        return f"Address {table['address']}: strap A2 A1 A0 to {table['address']:03b}"
    return str(table.get("label") or "")


def terminal_rows(config: Config) -> list[Row]:
    """The chip's own pins, and then each chip's, in order."""
    return [
        {
            "terminal": pin.terminal,
            "signal": key_text(pin.path) if pin.role == "bus" else pin.name,
            "kind": pin.role,
            "polarity": _polarity(pin),
            "label": _label(pin, config),
            "purpose": _purpose(pin),
        }
        for pin in sorted(config.pins, key=lambda pin: (pin.chip or "", pin.line))
    ]


def _row(
    table: str,
    address: int,
    name: str,
    meaning: str,
    point: PointInfo | None = None,
    writes: bool = False,
) -> Row:
    is_value = point is not None and name.endswith(".value")
    return {
        "table": table,
        "address": address,
        "access": "read/write" if writes else "read",
        "name": name,
        "label": point.label if point else "",
        "scale": 10**-point.decimals if point and is_value else "",
        "unit": point.unit if point and is_value else "",
        "meaning": meaning,
    }


def _point_rows(point: PointInfo) -> Iterator[Row]:
    first, name = Register.POINTS + REGISTERS_PER_POINT * point.number, point.name
    parts = {"state": "state code", "flags": "alert flags", "cause": "cause code"}
    parts |= {"value": "signed; -32768 is none", "extra": _EXTRAS.get(point.kind, "")}
    for offset, (part, meaning) in enumerate(parts.items()):
        if meaning:
            yield _row("register", first + offset, f"{name}.{part}", meaning, point)
    for part, (base, meaning) in _ALERT_BITS.items():
        yield _row("discrete", base + point.number, f"{name}.{part}", meaning, point)
    for table, base, part, meaning in _ORDERS.get(point.kind, ()):
        yield _row(table, base + point.number, f"{name}.{part}", meaning, point, writes=True)


def _pin_rows(config: Config) -> Iterator[Row]:
    for pin in config.pins:
        if pin.role in ("analog", "probe"):
            meaning = f"counts at {pin.terminal}"
            yield _row("register", Register.ANALOG + pin.number, f"{pin.name}.raw", meaning)
        elif pin.role != "bus":
            meaning = f"{pin.role} {pin.terminal} is on"
            yield _row("discrete", Discrete.PINS + pin.number, pin.name, meaning)


def register_rows(config: Config) -> list[Row]:
    """Addresses are those on the wire. Functions 3 and 4 read the same registers."""
    rows = [
        _row("register", address, name, meaning, writes=address >= Register.COMMAND)
        for name, address, meaning in meanings(Register)
        if address < Register.ANALOG or address in (Register.COMMAND, Register.HEARTBEAT)
    ]
    rows += [
        _row("coil", n, name, text, writes=True)
        for name, n, text in meanings(Coil)
        if n < Coil.WALK_TEST
    ]
    rows += _pin_rows(config)
    rows += [row for point in config.directory.points.values() for row in _point_rows(point)]
    return sorted(rows, key=lambda row: (row["table"] != "register", row["table"], row["address"]))
