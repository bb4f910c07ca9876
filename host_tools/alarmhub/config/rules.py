"""The checks that look at more than one table."""

from typing import Any

from alarmhub.config.keys import check_rising, check_within, resolve
from alarmhub.config.memory import check_memory
from alarmhub.config.pins import number_pins, pins_in, uart_number
from alarmhub.config.points import declared_points, members
from alarmhub.config.rules_interlocks import check_interlocks
from alarmhub.config.rules_values import check_values
from alarmhub.config.schema_fire import BAND_KEYS, COUNTING_KEYS, LOOP_KEYS, WARNING_KEYS
from alarmhub.errors import find_name
from alarmhub.fields import KeyPath, Report, Values, key_text
from hubfw.codes import MAX_ZONES

# The simulator's own handles on the hub.
_RESERVED_NAMES = ("power", "line", "usb", "fram", "bridge")
_LEAST_BAND_COUNTS = 20
_SHORTEST_PERIOD_H = 0.01


def check_ship(settings: Values, report: Report) -> None:
    """Check the whole, and fill in what a table takes over from the one above it."""
    number_pins(settings, report)
    _check_chips(settings, report)
    _check_names(settings, report)
    _check_zones(settings, report)
    _check_foam(settings, report)
    _check_stripping(settings, report)
    _check_valves(settings, report)
    check_values(settings, report)
    points = {point.name: point for point, _ in declared_points(settings)}
    check_interlocks(settings, points, report)
    check_memory(settings, report)
    for section, key in (("smoke", "zero_counters_every_h"), ("log", "book_every_h")):
        period_h = (settings[section] or {}).get(key)
        if period_h and period_h < _SHORTEST_PERIOD_H:
            remedy = f"Give at least {_SHORTEST_PERIOD_H} h, or 0 for never."
            report.add((section, key), f"{period_h:g} h is too short", remedy)


def _inherit(table: Values, keys: Values, parent: Values | None) -> None:
    for key in keys:
        if table.get(key) is None:
            table[key] = (parent or {}).get(key)


def _check_chips(settings: Values, report: Report) -> None:
    if (settings["adcs"] or settings["expanders"]) and not settings["spi"]:
        report.add(("spi",), "the chips have no bus", "Add [spi] with sck, mosi and miso.")
    sends: list[Any] = [(settings[line] or {}).get("tx") for line in ("modbus", "bridge")]
    if all(sends) and uart_number(sends[0].line) == uart_number(sends[1].line):
        report.add(
            ("bridge", "tx"),
            f"[modbus] is on the same UART{uart_number(sends[0].line)}",
            "UART0 sends on GP0, GP12, GP16 or GP28, and UART1 on GP4, GP8, GP20 or GP24.",
        )
    taken: dict[tuple[int, int], str] = {}
    for name, chip in settings["expanders"].items():
        if chip["cs"] and chip["address"] is not None:
            other = taken.setdefault((chip["cs"].line, chip["address"]), name)
            if other != name:
                report.add(
                    ("expanders", name, "address"),
                    f"{other} has address {chip['address']} on the same chip select",
                    "Strap one of them to another address from 0 to 7.",
                )


def _check_names(settings: Values, report: Report) -> None:
    owners: dict[str, KeyPath] = dict.fromkeys(_RESERVED_NAMES, ())

    def claim(name: str, path: KeyPath) -> None:
        other = owners.setdefault(name.casefold(), path)
        if other != path:
            user = key_text(other) if other else "the hub itself"
            report.add(path, f"the name '{name}' is also used by {user}", "Rename one of them.")

    for point, path in declared_points(settings):
        claim(point.name, path)
    for pin in pins_in(settings):
        # A point and its own pin may share a name: a foam branch and its valve, the service key.
        owner = owners.get(pin.name.casefold())
        is_own = owner == pin.path[:-1] or (owner == () and pin.name.endswith(str(pin.path[-1])))
        if (pin.role in ("input", "output") or pin.supervised) and not is_own:
            claim(pin.name, pin.path)


def _check_zones(settings: Values, report: Report) -> None:
    smoke, heat = members(settings, "smoke", "zones"), members(settings, "heat", "zones")
    if max(len(smoke), len(heat)) <= MAX_ZONES < len(smoke) + len(heat):
        report.add(
            ("heat", "zones"),
            f"there are {len(smoke) + len(heat)} zones in all, and the limit is {MAX_ZONES}",
            "Give each stage a hub of its own.",
        )
    if settings["loops"]:
        _check_loop(settings["loops"], settings, ("loops",), report)
    for stage, zones in (("smoke", smoke), ("heat", heat)):
        for name, zone in zones.items():
            has_own = any(zone[key] is not None for key in LOOP_KEYS)
            _inherit(zone, LOOP_KEYS, settings["loops"])
            if has_own:
                _check_loop(zone, settings, (stage, "zones", name), report)
    for zone in smoke.values():
        _inherit(zone, COUNTING_KEYS, settings["smoke"])


def _check_loop(loop: Values, settings: Values, path: KeyPath, report: Report) -> None:
    check_rising(loop, BAND_KEYS, path, report)
    volts, ohms = (settings["board"] or {}).get("reference_volts"), loop["sense_ohms"]
    if not volts or not ohms:
        return
    full_scale_ma = 1000 * volts / ohms
    if loop["short_from_ma"] and loop["short_from_ma"] > 0.99 * full_scale_ma:
        report.add(
            (*path, "short_from_ma"),
            f"across {ohms:g} ohm the converter cannot read {loop['short_from_ma']:g} mA, "
            "so a short would be taken for a fire",
            f"Use at most {0.99 * full_scale_ma:.2f} mA, or a smaller sense_ohms.",
        )
    least_ma = full_scale_ma * _LEAST_BAND_COUNTS / 4096
    if loop["open_below_ma"] and loop["open_below_ma"] < least_ma:
        report.add(
            (*path, "open_below_ma"),
            f"across {ohms:g} ohm {loop['open_below_ma']:g} mA is lost in the converter's noise",
            f"Use at least {least_ma:.2f} mA, or a larger sense_ohms.",
        )


def _check_foam(settings: Values, report: Report) -> None:
    smoke, heat = members(settings, "smoke", "zones"), members(settings, "heat", "zones")
    for name, branch in members(settings, "foam", "branches").items():
        path = ("foam", "branches", name)
        _inherit(branch, WARNING_KEYS, settings["foam"])
        zones = []
        for zone in branch["zones"] or ():
            if find_name(zone, smoke):
                report.add(
                    (*path, "zones"),
                    f"{zone} is a smoke zone, and the first stage never releases anything",
                    "Name a heat zone.",
                )
            else:
                zones.append(resolve(zone, heat, "heat zone", (*path, "zones"), report))
        branch["zones"] = list(dict.fromkeys(zone for zone in zones if zone))
        if report.mentions(path):
            continue
        if not branch["zones"] and not branch["button"]:
            report.add(path, "nothing can open this branch", "Give it 'zones' or a 'button'.")
        elif branch["votes"] > max(1, len(branch["zones"])):
            report.add(
                (*path, "votes"),
                f"{branch['votes']} votes can never come from {len(branch['zones'])} zone",
                "Name another zone, or set votes = 1.",
            )
        elif branch["failed_zone_votes"] and branch["votes"] < 2:
            report.add(
                (*path, "failed_zone_votes"),
                "this does nothing with one vote",
                "Set votes = 2, or remove it.",
            )


def _check_stripping(settings: Values, report: Report) -> None:
    stripping = settings["stripping"]
    if not stripping:
        if settings["tanks"]:
            report.add(
                ("tanks",),
                "without air a tank reads dry, so the air must be supervised",
                "Add [stripping] with an air_sensor.",
            )
        return
    for key, range_key in (
        ("air_limits_kgf_cm2", "air_range_kgf_cm2"),
        ("wet_from_kpa", "vacuum_range_kpa"),
    ):
        check_within(stripping, key, range_key, ("stripping",), report)


def _check_valves(settings: Values, report: Report) -> None:
    setter = settings["hydraulics"] or {}
    has_panel = setter.get("set_button") or setter.get("manual_switch")
    if has_panel and len(settings["valves"]) > 1 and not setter["selector"]:
        report.add(("hydraulics",), "the panel cannot pick a valve", "Add 'selector'.")
    elif (has_panel or setter.get("selector")) and not settings["valves"]:
        report.add(("hydraulics",), "there is a panel and no valve", "Add [valves.NAME].")
    stripped_by: dict[str, str] = {}
    for name, tank in settings["tanks"].items():
        path = ("tanks", name, "valve")
        if tank["valve"]:
            tank["valve"] = resolve(tank["valve"], settings["valves"], "valve", path, report)
        if tank["valve"] and (other := stripped_by.setdefault(tank["valve"], name)) != name:
            report.add(path, f"{tank['valve']} strips {other} too", "Give each tank its own.")
