"""Configurations for tests. A pin written as "D" or "A" is given the next free one."""

import copy
import random
import tomllib

import tomli_w

from alarmhub.config import EXAMPLES_FOLDER, parse_config
from alarmhub.errors import InvalidFileError

PANEL = "acknowledge silence reset lamp_test service_key mains_ok battery_low earth_fault"
PANEL += " mains_fault_lamp battery_lamp warning_lamp plant_lamp plant_buzzer general_alarm"
STAGE = "bell buzzer healthy_lamp fire_lamp fault_lamp fire_contact fault_contact"
STAGE += " bell_cutout buzzer_cutout"
FOAM = "tank_air_valve start_position_valve starting_air_valve delivery_valve pump_pressure"
FOAM += " warning_sounder stop_button initial_foam_button pump_button second_pump_button"
FOAM += " inhibit_key manual_switch"


def digital(keys):
    return dict.fromkeys(keys.split(), "D")


def smoke_zone():
    return {"loop": "A", **digital("reset_relay lamp")}


BARE = {
    "name": "Test ship",
    "modbus": {"tx": "GP0", "rx": "GP1", "direction": "GP2"},
    "spi": {
        "sck": "GP18",
        "mosi": "GP19",
        "miso": "GP16",
        "expander_reset": "GP20",
        "fram_cs": "GP21",
    },
    "panel": digital(PANEL),
}
# The heat stage has a converter of its own, adc2.
SMALL = BARE | {
    "smoke": {
        "reset_after_s": 5,
        "trip_sounds_buzzer": False,
        "escalate_from": "alarm",
        **digital(STAGE + " caution_lamp"),
        "bell_monitor": "A",
        "zones": {name: smoke_zone() for name in "ABCD"},
    },
    "heat": {
        **digital(STAGE + " wide_area_lamp"),
        "bell_monitor": "adc2.0",
        "zones": {
            "J": {"loop": "adc2.1", "lamp": "D"},
            "L": {"loop": "adc2.2", "lamp": "D"},
            "T1": {"sensor": "adc2.3", "lamp": "D"},
        },
    },
    "foam": {
        "warning_s": 0,
        **digital(FOAM),
        "branches": {
            "MV2": {"valve": "D", "button": "D", "zones": ["L"]},
            "MV6": {"valve": "D", "button": "D"},
        },
    },
}


def example(name):
    return tomllib.loads((EXAMPLES_FOLDER / f"{name}.toml").read_text())


def edited(document, changes):
    """Keys are dotted paths, and None removes one."""
    document = copy.deepcopy(document)
    for path, value in changes.items():
        *parents, key = path.split(".")
        table = document
        for parent in parents:
            table = table.setdefault(parent, {})
        if value is None:
            del table[key]
        else:
            table[key] = copy.deepcopy(value)
    return document


def toml_text(document):
    document = copy.deepcopy(document)
    free = {
        "D": (f"io{n // 16 + 1}.{'AB'[n // 8 % 2]}{n % 8}" for n in range(999)),
        "A": (f"adc{n // 8 + 1}.{n % 8}" for n in range(999)),
    }
    chips = set()

    def deal(table):
        for key, value in table.items():
            if isinstance(value, dict):
                deal(value)
            elif isinstance(value, str) and key not in ("label", "name"):
                if value.lstrip("!") in free:
                    table[key] = value[:-1] + next(free[value[-1]])
                chips.add(table[key].lstrip("!").split(".")[0])

    deal(document)
    for n in range(8):
        if f"adc{n + 1}" in chips:
            document.setdefault("adcs", {}).setdefault(f"adc{n + 1}", {"cs": f"GP{6 + n}"})
        if f"io{n + 1}" in chips:
            chip = {"cs": "GP17", "address": n}
            document.setdefault("expanders", {}).setdefault(f"io{n + 1}", chip)
    return tomli_w.dumps(document)


def ship(changes=None, base=SMALL):
    return parse_config(toml_text(edited(base, changes or {})).encode(), "ship.toml")


def valve(stroke_s=15, **keys):
    return {"pot": "A", **digital("open_solenoid close_solenoid"), "stroke_s": stroke_s, **keys}


def value(**keys):
    return {"sensor": "A", "range": [0, 100], "unit": "C", **keys}


SETTER = {
    "selector": "A",
    "dial": "A",
    **digital("set_button manual_switch open_button close_button"),
}
CARGO = BARE | {
    "hydraulics": SETTER,
    "valves": {name: valve() for name in ("V1", "V2", "V3")},
    "stripping": {"air_sensor": "A"},
    "tanks": {
        "TK1": {"sensor": "A", "valve": "V1", "drain_down_s": 30},
        "TK2": {"sensor": "A", "valve": "V2", "drain_down_s": 30},
        "TK3": {"sensor": "A"},
    },
}


def one_zone(changes=None):
    """The least that has a bell, contacts and FRAM, and so the quickest to boot when emulated."""
    heat = {**digital("bell fire_contact fault_contact"), "zones": {"J": {"loop": "A"}}}
    return ship({"modbus.baud": 115200, "heat": heat, **(changes or {})}, BARE)


def full_ship(tanks):
    """64 analog inputs, 128 digital points and 32 zones; with 32 valves, or 15 and 16 tanks."""
    valves = 15 if tanks else 32
    heat_zone = {"loop": "A", **digital("lamp fault_lamp" if tanks else "")}
    document = {
        "bridge": {"tx": "GP4", "rx": "GP5"},
        "smoke": {**digital(STAGE), "zones": {f"S{n}": smoke_zone() for n in range(16)}},
        "heat": {**digital(STAGE), "zones": {f"H{n}": dict(heat_zone) for n in range(16)}},
        "valves": {f"V{n}": valve() for n in range(valves)},
    }
    if tanks:
        document["stripping"] = {"air_sensor": "A"}
        document["tanks"] = {f"TK{n}": {"sensor": "A"} for n in range(tanks)}
        document["switches"] = {f"X{n}": {"pin": "D"} for n in range(2)}
    config = ship(document, BARE)
    assert sum(pin.role == "analog" for pin in config.pins) == 64
    assert len(config.directory.pins) == 128
    return config


def heaviest_ship(count, kind="values"):
    """Ships that fill the memory, each in another way."""
    document = {"bridge": {"tx": "GP4", "rx": "GP5"}}
    switches = {name: {"pin": "D"} for name in "abcdefgh"}
    line = " or ".join(f"{name} is on" for name in "abcdefgh" * 5)
    if kind == "values":
        limits = {"low_low": 5, "low": 10, "high": 70, "high_high": 80, "only_while": "V is shut"}
        checks = {"jump": 20, "still_while_shut": ["V"], "ordered_by": "R"}
        document["valves"] = {"V": valve()}
        document["values"] = {"R": value()}
        document["values"] |= {f"X{n}": value(**limits, **checks) for n in range(count)}
    elif kind == "terms":
        document["switches"] = switches
        document["interlocks"] = {"long": {"alarm": True, "when_all": [line] * 15}}
        document["values"] = {f"X{n}": value() for n in range(count)}
    else:
        chance = random.Random(0)

        def label():
            return "".join(chr(chance.randrange(0x4E00, 0x9FA0)) for _ in range(60))

        document["switches"] = {f"S{n}": {"pin": "D", "label": label()} for n in range(64)}
        document["values"] = {f"X{n}": value(label=label()) for n in range(count)}
    return ship(document, BARE)


def heaviest_accepted(kind):
    """The last of its kind that `check` lets through."""
    accepted = None
    for count in range(65):
        try:
            accepted = heaviest_ship(count, kind)
        except InvalidFileError as error:
            assert accepted and "of memory" in str(error)
            return accepted
    raise AssertionError(f"no ship of {kind} is too heavy")


PUMP = {"outputs.pump": {"pin": "D", "on_when": "always"}}


def tripped_valves(*names, **changes):
    for name in names:
        changes[f"valves.{name}"] = valve(30)
        changes[f"switches.stop_{name}"] = {"pin": "D"}
        changes[f"interlocks.shut_{name}"] = {"trip": [name], "when_any": [f"stop_{name} is on"]}
    return ship(changes, BARE)


def permitted_by(condition, changes, base=BARE):
    permit = {"interlocks.lock": {"permit": ["pump"], "when_all": [condition]}}
    return ship(PUMP | permit | changes, base)
