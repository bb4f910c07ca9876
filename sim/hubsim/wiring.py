"""Wires a model ship as a configuration describes it, in volts, ohms and milliamps.

Nothing here comes from the compiled plan, so a wrong threshold in that shows as wrong behaviour.
"""

import math
from collections.abc import Iterator

from alarmhub.config import Config
from alarmhub.config.pins import Pin
from alarmhub.config.points import members
from alarmhub.fields import Values

AMBIENT_C = 25
_USB_BAUD = 1_000_000
_PARITIES = {"none": None, "even": 0, "odd": 1}


def make_wiring(config: Config) -> Values:
    settings = config.settings
    spi = settings["spi"] or {}
    return {
        "reference_volts": settings["board"]["reference_volts"],
        "adcs": [{"name": name, "cs": adc["cs"].line} for name, adc in settings["adcs"].items()],
        "expanders": [
            {"name": name, "cs": chip["cs"].line, "address": chip["address"]}
            for name, chip in settings["expanders"].items()
        ],
        "expander_reset": _gpio(spi.get("expander_reset")),
        "spi_hz": spi.get("clock_hz"),
        "fram_cs": _gpio(spi.get("fram_cs")),
        "lines": list(_lines(settings)),
        "coils": [
            _pin(pin) | {"pulses": pin.pulses} for pin in config.pins if pin.role == "output"
        ],
        "devices": [
            *_contacts(config),
            *_fire_devices(settings),
            *_cargo_devices(settings),
            *_value_devices(settings),
        ],
    }


def _lines(settings: Values) -> Iterator[Values]:
    modbus, bridge = settings["modbus"], settings["bridge"]
    yield {
        "name": "line",
        "tx": modbus["tx"].line,
        "direction": _gpio(modbus["direction"]),
        "settings": [modbus["baud"], 8, _PARITIES[modbus["parity"]], modbus["stop_bits"]],
    }
    yield {"name": "usb", "tx": -1, "direction": None, "settings": [_USB_BAUD, 8, None, 1]}
    if bridge:
        line = [bridge["baud"], 8, None, 1]
        yield {"name": "bridge", "tx": bridge["tx"].line, "direction": None, "settings": line}


def _gpio(pin: Pin | None) -> int | None:
    return pin.line if pin else None


def _name(pin: Pin | None) -> str | None:
    return pin.name if pin else None


def _pin(pin: Pin) -> Values:
    return {"name": pin.name, "pin": pin.number, "inverted": pin.inverted}


def _contacts(config: Config) -> Iterator[Values]:
    for pin in config.pins:
        if pin.role == "input":
            yield _pin(pin) | {"model": "contact", "on": pin.path == ("panel", "mains_ok")}
        elif pin.supervised:
            loop = _loop(pin, config.settings["loops"])
            yield loop | {"model": "contact", "name": pin.name, "on": False}


def _loop(pin: Pin, loop: Values) -> Values:
    """Each state draws a current in the middle of its band."""
    opened, alarm = loop["open_below_ma"], loop["alarm_from_ma"]
    call_point, short = loop["call_point_from_ma"], loop["short_from_ma"]
    milliamps = {
        "open": 0,
        "normal": math.sqrt(opened * alarm),
        "alarm": math.sqrt(alarm * call_point),
        "call_point": math.sqrt(call_point * short),
        "short": 1.5 * short,
    }
    return {"analog": pin.number, "ohms": loop["sense_ohms"], "milliamps": milliamps}


def transmitter(settings: Values, pin: Pin, ends: list[float], start: float) -> Values:
    return {
        "model": "transmitter",
        "name": pin.name,
        "analog": pin.number,
        "ohms": settings["board"]["shunt_ohms"],
        "range": ends,
        "start": start,
    }


def _fire_devices(settings: Values) -> Iterator[Values]:
    for stage in ("smoke", "heat"):
        for name, zone in members(settings, stage, "zones").items():
            if zone["loop"]:
                yield _loop(zone["loop"], zone) | {
                    "model": "loop",
                    "name": name,
                    "latches": stage == "smoke",
                    "reset_relay": _name(zone.get("reset_relay")),
                }
            else:
                start = max(zone["range_c"][0], min(AMBIENT_C, zone["fixed_point_c"] - 10))
                sensor = transmitter(
                    settings, zone["sensor"] or zone["probe"], zone["range_c"], start
                )
                yield sensor | (
                    {"model": "probe", "gpio": zone["probe"].line} if zone["probe"] else {}
                )
        if settings[stage] and settings[stage]["bell_monitor"]:
            yield _loop(settings[stage]["bell_monitor"], settings["loops"]) | {
                "model": "bell",
                "name": f"{stage}.bell",
                "bell": settings[stage]["bell"].name,
            }
    if foam := settings["foam"]:
        yield {
            "model": "foam_pump",
            "name": "foam.pump",
            "crank_s": foam["crank_s"],
            "pressure": foam["pump_pressure"].name,
            "start_position": _name(foam["start_position_valve"]),
            "starting_air": foam["starting_air_valve"].name,
            "delivery": _name(foam["delivery_valve"]),
        }


def _cargo_devices(settings: Values) -> Iterator[Values]:
    for name, valve in settings["valves"].items():
        yield {
            "model": "valve",
            "name": name,
            "analog": valve["pot"].number,
            "counts": [valve["shut_counts"], valve["open_counts"]],
            "stroke_s": valve["stroke_s"],
            "opener": valve["open_solenoid"].name,
            "closer": valve["close_solenoid"].name,
        }
    for key, detents in (("selector", list(settings["valves"])), ("dial", [])):
        if pin := settings["hydraulics"][key]:
            yield {"model": "knob", "name": pin.name, "analog": pin.number, "detents": detents}
    if stripping := settings["stripping"]:
        least, most = stripping["air_limits_kgf_cm2"]
        air = stripping["air_sensor"]
        yield transmitter(settings, air, stripping["air_range_kgf_cm2"], (least + most) / 2)
        for tank in settings["tanks"].values():
            yield transmitter(settings, tank["sensor"], stripping["vacuum_range_kpa"], 0) | {
                "model": "tank",
                "valve": tank["valve"],
                "air": air.name,
                "least_air": least,
                "wet_from_kpa": stripping["wet_from_kpa"],
            }


def between_limits(value: Values, margin: float = 0) -> float:
    """Midway between a watched value's limits, each drawn in by `margin`, or its range's ends."""
    lows = [value[key] + margin for key in ("low", "low_low") if value[key] is not None]
    highs = [value[key] - margin for key in ("high", "high_high") if value[key] is not None]
    return float(max([value["range"][0], *lows]) + min([value["range"][1], *highs])) / 2


def usual_value(name: str, values: Values) -> float:
    """Where a watched value starts: at its order, or else between its limits."""
    return between_limits(values[values[name]["ordered_by"] or name])


def _value_devices(settings: Values) -> Iterator[Values]:
    for name, value in settings["values"].items():
        start = usual_value(name, settings["values"])
        yield transmitter(settings, value["sensor"], value["range"], start)
        if value["twin"]:
            twin = transmitter(settings, value["twin"], value["range"], 0)
            yield twin | {"model": "twin", "main": name}
