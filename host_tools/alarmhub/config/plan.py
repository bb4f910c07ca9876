"""Turns a configuration into the board's terms: pin numbers, counts and milliseconds."""

import json
import math
import zlib

from alarmhub.bridge_text import bridge_texts
from alarmhub.config import Config
from alarmhub.config.pins import Pin, spi_bus, uart_number
from alarmhub.config.rules_interlocks import evaluation_order
from alarmhub.config.schema_board import FAILURE_ABOVE_MA, FAILURE_BELOW_MA
from alarmhub.config.schema_fire import BAND_KEYS
from alarmhub.config.schema_machinery import LIMIT_KEYS
from alarmhub.config.schema_plant import POT_HIGHEST_COUNTS, POT_LOWEST_COUNTS
from alarmhub.config.targets import Target, target_pin
from alarmhub.fields import Values
from hubfw.codes import FULLY_OPEN, Number
from hubfw.logic.signals import PROBE_ZERO_COUNTS

_MS_PER_UNIT = {"s": 1000, "h": 3_600_000}
# Keys that end in one of these are for people, or need converting to counts.
_NOT_FOR_THE_BOARD = {"label", "c", "k", "min", "ma", "ohms", "volts", "kpa", "percent"}
_LONGEST_RISE_WINDOW_MS = 3_600_000
# A pot may read this share of its stroke past a calibrated end.
_POT_OVERTRAVEL = 0.08
_WET_AFTER_MS = 1000
# A DS18B20 reads -55 to 125 C.
_PROBE_BAND = [PROBE_ZERO_COUNTS - 55 * 16, PROBE_ZERO_COUNTS + 125 * 16]
_PROBE_SCALE = [*_PROBE_BAND, PROBE_ZERO_COUNTS, 0, PROBE_ZERO_COUNTS + 100 * 16, 10_000]
_LOG_BOOK_KINDS = ("hub", "temperature_zone", "valve", "air", "value")


def make_plan(config: Config) -> Values:
    return _Planner(config).plan()


def lower(table: Values) -> Values:
    """What needs no thought: pins, durations, counts, switches and choices."""
    plan: Values = {}
    for key, value in table.items():
        stem, _, unit = key.rpartition("_")
        if isinstance(value, Pin):
            plan[key] = _pin(value)
        elif unit in _MS_PER_UNIT:
            plan[f"{stem}_ms"] = None if value is None else round(value * _MS_PER_UNIT[unit])
        elif unit not in _NOT_FOR_THE_BOARD and (value is None or isinstance(value, int | str)):
            plan[key] = value
    return plan


def _pin(pin: Pin) -> int | list[int]:
    if pin.role == "bus":
        return pin.line
    return pin.number if pin.role == "analog" else [pin.number, int(pin.inverted)]


class _Planner:
    def __init__(self, config: Config) -> None:
        self._settings = config.settings
        self._points = config.directory.points.values()
        self._directory = config.directory
        self._pins = config.pins
        self._points_by_name = {point.name: point for point in self._points}
        self._numbers = {point.name: point.number for point in self._points}

    def plan(self) -> Values:
        settings = self._settings
        modbus = lower(settings["modbus"]) | {"uart": uart_number(settings["modbus"]["tx"].line)}
        every_ms = lower(settings["log"])["book_every_ms"]
        logged = [point.number for point in self._points if point.kind in _LOG_BOOK_KINDS]
        return {
            "watchdog_ms": lower(settings["board"])["watchdog_ms"],
            "modbus": modbus,
            "line_settings": json.dumps(modbus),
            "bridge": settings["bridge"] and self._bridge(settings["bridge"]),
            "host_timeout_ms": modbus["host_timeout_ms"],
            "spi": settings["spi"] and self._spi(settings["spi"]),
            "adcs": [chip["cs"].line for chip in settings["adcs"].values()],
            "expanders": [[c["cs"].line, c["address"]] for c in settings["expanders"].values()],
            "probes": [pin.line for pin in self._pins if pin.role == "probe"],
            "panel": lower(settings["panel"]),
            "loops": self._loop(settings["loops"]),
            "smoke": settings["smoke"] and self._stage(settings["smoke"]),
            "heat": settings["heat"] and self._stage(settings["heat"]),
            "foam": settings["foam"] and self._foam(settings["foam"]),
            "hydraulics": self._setter(settings["hydraulics"]),
            "valves": [self._valve(*item) for item in settings["valves"].items()],
            "stripping": settings["stripping"] and self._stripping(settings["stripping"]),
            "tanks": [self._tank(*item) for item in settings["tanks"].items()],
            "values": [self._value(*item) for item in settings["values"].items()],
            "switches": [self._point(*item) for item in settings["switches"].items()],
            "machinery": [
                self._output(name, settings["outputs"][name])
                if name in settings["outputs"]
                else self._interlock(name, settings["interlocks"][name])
                for name in evaluation_order(settings)
            ],
            "log_book": {"every_ms": every_ms, "points": logged} if every_ms else None,
        }

    def _point(self, name: str, table: Values) -> Values:
        """The tag finds its retained state, also under another number in a later configuration."""
        point = self._points_by_name[name]
        identity = f"{point.kind} {name.casefold()} {point.decimals}".encode()
        tag = Number.END + zlib.crc32(identity) % (2**30 - Number.END)
        return lower(table) | {"point": point.number, "tag": tag}

    def _bridge(self, bridge: Values) -> Values:
        texts = bridge_texts(self._directory)
        return lower(bridge) | {
            "uart": uart_number(bridge["tx"].line),
            "numbers": list(texts),
            "texts": [{"t": text} for text in texts.values()],
        }

    def _setter(self, setter: Values) -> Values:
        """A lost host's order, and above that an interlock's, outrank any that can be set."""
        own = [setter[f"{source}_priority"] for source in ("panel", "serial", "stripping")]
        return lower(setter) | {"priorities": [*own, 10, 11]}

    def _counts(self, milliamps: float, ohms: float) -> float:
        return float(milliamps / 1000 * ohms / self._settings["board"]["reference_volts"] * 4096)

    def _scale(self, ends: list[float], per_unit: float) -> list[int]:
        """For hubfw.logic.transmitter: a 4-20 mA signal, in 1/`per_unit` of its unit."""
        lowest, at_4, at_20, highest = (
            self._counts(milliamps, self._settings["board"]["shunt_ohms"])
            for milliamps in (FAILURE_BELOW_MA, 4, 20, FAILURE_ABOVE_MA)
        )

        def point(counts: float) -> list[int]:
            share = (round(counts) - at_4) / (at_20 - at_4)
            return [round(counts), round((ends[0] + share * (ends[1] - ends[0])) * per_unit)]

        return [math.ceil(lowest), math.floor(highest), *point(at_4), *point(at_20)]

    def _loop(self, table: Values) -> Values:
        return {
            "bands_counts": [round(self._counts(table[k], table["sense_ohms"])) for k in BAND_KEYS],
            "debounce_ms": round(1000 * table["debounce_s"]),
        }

    def _spi(self, spi: Values) -> Values:
        chips = [*self._settings["adcs"].values(), *self._settings["expanders"].values()]
        pins = [spi["fram_cs"], *(chip["cs"] for chip in chips)]
        selects = sorted({pin.line for pin in pins if pin})
        return lower(spi) | {"bus": spi_bus(spi["sck"].line), "selects": selects}

    def _stage(self, stage: Values) -> Values:
        zones = [self._zone(*item) for item in stage["zones"].items()]
        after_ms = lower(self._settings["panel"])["general_alarm_after_ms"]
        own = {"zones": zones, "general_alarm_after_ms": after_ms}
        return lower(stage) | self._loop(self._settings["loops"]) | own

    def _zone(self, name: str, zone: Values) -> Values:
        if zone["loop"]:
            return self._point(name, zone) | self._loop(zone)
        scale = _PROBE_SCALE if zone["probe"] else self._scale(zone["range_c"], 100)
        rate = zone["rise_k_per_min"]
        window_ms = 60_000 * zone["minimum_rise_k"] / rate if rate else 0
        return self._point(name, zone) | {
            "sensor": (zone["probe"] or zone["sensor"]).number,
            "probe": None,
            "scale": scale,
            # Half a count lower, so that a temperature exactly at the point always reaches it.
            "fixed_point": round(100 * zone["fixed_point_c"]) - _half_count(scale),
            "minimum_rise": round(100 * zone["minimum_rise_k"]),
            "rise_window_ms": round(min(window_ms, _LONGEST_RISE_WINDOW_MS)),
        }

    def _foam(self, foam: Values) -> Values:
        branches = [
            self._point(name, branch) | {"zones": [self._numbers[z] for z in branch["zones"]]}
            for name, branch in foam["branches"].items()
        ]
        return lower(foam) | {"branches": branches}

    def _valve(self, name: str, valve: Values) -> Values:
        shut, opened = valve["shut_counts"], valve["open_counts"]
        margin = round(abs(opened - shut) * _POT_OVERTRAVEL)
        lowest = max(POT_LOWEST_COUNTS, min(shut, opened) - margin)
        highest = min(POT_HIGHEST_COUNTS, max(shut, opened) + margin)
        return self._point(name, valve) | {"scale": [lowest, highest, shut, 0, opened, FULLY_OPEN]}

    def _stripping(self, stripping: Values) -> Values:
        low, high = stripping["air_limits_kgf_cm2"]
        scale = self._scale(stripping["air_range_kgf_cm2"], 100)
        slack = _half_count(scale)
        return lower(stripping) | {
            "air_scale": scale,
            "falling": round(10 * stripping["falling_kpa"]),
            "air_limits": [round(100 * low) - slack, round(100 * high) + slack],
        }

    def _tank(self, name: str, tank: Values) -> Values:
        stripping = self._settings["stripping"]
        return self._point(name, tank) | {
            "scale": self._scale(stripping["vacuum_range_kpa"], 10),
            "wet_from": round(10 * stripping["wet_from_kpa"]),
            "dry_after_ms": round(1000 * stripping["roll_period_s"]),
            "wet_after_ms": _WET_AFTER_MS,
            "valve": tank["valve"] and list(self._settings["valves"]).index(tank["valve"]),
        }

    def _value(self, name: str, value: Values) -> Values:
        per_unit = 10 ** value["decimals"]
        scale = self._scale(value["range"], per_unit)
        # A reading exactly at a limit must reach it, whichever way its count was rounded.
        slack = _half_count(scale) if scale[5] - scale[3] > (scale[4] - scale[2]) // 2 else 0
        limits = {
            key: round(value[key] * per_unit) + (slack if key.startswith("low") else -slack)
            for key in LIMIT_KEYS
            if value[key] is not None
        }
        margins = {
            key: 0 if value[key] is None else max(1, round(value[key] * per_unit))
            for key in ("hysteresis", "twin_within", "jump", "still_within", "order_within")
        }
        wiring = ("sensor", "twin", "delay_s", "check_delay_s", "hand_value_h")
        plan = margins | self._point(name, {key: value[key] for key in wiring})
        orders = {other["ordered_by"] for other in self._settings["values"].values()}
        return plan | {
            "scale": scale,
            "range": [round(end * per_unit) for end in value["range"]],
            "limits": limits,
            "has_checks": any(margins[key] for key in margins if key != "hysteresis"),
            "is_an_order": name in orders,
            "only_while": value["only_while"] and value["only_while"].plan(),
            "still_while_shut": [self._numbers[valve] for valve in value["still_while_shut"]],
            "ordered_by": self._numbers.get(value["ordered_by"]),
        }

    def _output(self, name: str, output: Values) -> Values:
        return self._point(name, output) | {
            "on_when": output["on_when"] and output["on_when"].plan()
        }

    def _interlock(self, name: str, lock: Values) -> Values:
        targets: list[Target] = lock["targets"]
        plan = self._point(name, {key: lock[key] for key in ("kind", "if_input_fails", "pause_s")})
        plan["pins"] = [target_pin(target, self._settings).number for target in targets]
        plan["valves"] = [self._numbers[t.name] if t.is_valve else None for t in targets]
        return plan | (lock["condition"].plan() if lock["condition"] else {})


def _half_count(scale: list[int]) -> int:
    counts_0, value_0, counts_1, value_1 = scale[2:]
    return math.ceil((value_1 - value_0) / (counts_1 - counts_0) / 2)
