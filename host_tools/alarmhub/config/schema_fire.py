"""The keys that describe fire detection and foam."""

from dataclasses import replace

from alarmhub.config.keys import (
    LABEL,
    analog,
    contact,
    count,
    indicator,
    names,
    relay,
    seconds,
    span,
    vital_contact,
)
from alarmhub.config.pins import PinKey
from alarmhub.fields import (
    REQUIRED,
    Choice,
    KeyPath,
    Kind,
    Named,
    Number,
    Report,
    Switch,
    Table,
    Values,
)
from hubfw.codes import MAX_ZONES

BAND_KEYS = ["open_below_ma", "alarm_from_ma", "call_point_from_ma", "short_from_ma"]


def _milliamps(help: str, default: float) -> Number:
    return Number(help, default, low=0.05, high=200, unit="mA")


def _overridable(keys: dict[str, Kind], table: str) -> dict[str, Kind]:
    return {
        key: replace(kind, help=f"For this one alone, in place of [{table}].", default=None)
        for key, kind in keys.items()
    }


LOOP_KEYS: dict[str, Kind] = {
    "sense_ohms": Number("The resistor in each loop's return.", 47, low=10, high=10000, unit="ohm"),
    "open_below_ma": _milliamps("Less than this is a broken wire.", 1.63),
    "alarm_from_ma": _milliamps("From here a detector has tripped.", 10.78),
    "call_point_from_ma": _milliamps("From here it is a manual call point.", 37.92),
    "short_from_ma": _milliamps("From here it is a short circuit.", 65),
    "debounce_s": seconds("A current must last this long to be believed.", 0.1, 0.05, 1),
}
LOOPS = Table(
    "The currents of detector loops, bell circuits and supervised contacts.", {}, keys=LOOP_KEYS
)

_STAGE_KEYS: dict[str, Kind] = {
    "bell": indicator("Pulses on fire.", REQUIRED),
    "bell_monitor": analog("The bell circuit's end-of-line current.", None, named=None),
    "buzzer": indicator("Pulses on a fault, and on fire if the bell cannot ring."),
    "healthy_lamp": indicator("No fault stands."),
    "fire_lamp": indicator("Fire alarm."),
    "fault_lamp": indicator("A fault stands."),
    "fire_contact": relay("Held on; drops on fire, or if the hub dies."),
    "fault_contact": relay("Held on; drops on a fault, or if the hub dies."),
    "extinguishing_contact": relay("Comes on with a fire alarm."),
    "bell_cutout": contact("Switch that stops the bell. It is a fault while on."),
    "buzzer_cutout": contact("Switch that quiets the faults now standing."),
}

_ZONE_KEYS: dict[str, Kind] = {
    "label": LABEL,
    "lamp": indicator("Lit by a trip; flashes on fire."),
    "fault_lamp": indicator("The zone has a fault."),
}

COUNTING_KEYS: dict[str, Kind] = {
    "reset_after_s": seconds("From a trip to the automatic reset of the heads.", 10, 0, 60),
    "trips_for_fire": count("Trips in one zone that make a fire alarm.", 3, 1, 9),
}

SMOKE = Table(
    "First stage: latching smoke detectors.",
    None,
    keys={
        **COUNTING_KEYS,
        "zones_for_fire": count("Zones with a trip that together make a fire alarm.", 3, 1, 9),
        "zero_counters_every_h": Number(
            "Period at which the counts return to zero. 0 is never.", 12, low=0, high=24, unit="h"
        ),
        "trip_sounds_buzzer": Switch("A trip sounds the buzzer until acknowledged.", True),
        "escalate_from": Choice(
            "When the time to the general alarm starts.",
            "first_trip",
            options=("alarm", "first_trip"),
        ),
        "power_cut_s": seconds("How long a reset cuts the loop's power.", 2, 0.5, 10),
        "settle_s": seconds("How long the loop is ignored after that.", 1, 0.25, 10),
        "retrip_s": seconds("A loop that then stays clear this long ends the run.", 5, 2, 60),
        **_STAGE_KEYS,
        "caution_lamp": indicator("A zone has tripped."),
        "zones": Named(
            "A smoke zone.",
            item=Table(
                "",
                keys={
                    "loop": analog("The loop's current."),
                    "reset_relay": relay("On to cut the loop's power.", REQUIRED),
                    **_ZONE_KEYS,
                    **_overridable(COUNTING_KEYS, "smoke"),
                    **_overridable(LOOP_KEYS, "loops"),
                },
            ),
            most=MAX_ZONES,
        ),
    },
)


def _check_heat_zone(zone: Values, path: KeyPath, report: Report) -> None:
    inputs = [key for key in ("loop", "sensor", "probe") if zone[key]]
    if len(inputs) > 1:
        report.add(path, f"it has both '{inputs[0]}' and '{inputs[1]}'", "Make it two zones.")
    elif not inputs and not report.mentions(path):
        report.add(path, "the zone has no input", "Add 'loop' for contacts, or 'sensor'.")
    if zone["probe"]:
        zone["range_c"] = [-55, 125]
    ends, fixed_c = zone["range_c"], zone["fixed_point_c"]
    if not zone["loop"] and ends and fixed_c and not ends[0] < fixed_c < ends[1]:
        report.add(
            (*path, "fixed_point_c"),
            f"{fixed_c:g} C is outside the sensor's range of {ends[0]:g} to {ends[1]:g} C",
            "Lower it, or correct range_c.",
        )


HEAT = Table(
    "Second stage: heat contacts and temperatures.",
    None,
    keys={
        "zones_for_wide_area": count("Zones in alarm that make a wide-area fire.", 2, 1, 4),
        **_STAGE_KEYS,
        "wide_area_lamp": indicator("Takes over from the fire lamp in a wide-area fire."),
        "zones": Named(
            "A heat zone: a `loop`, a `sensor` or a `probe`. Keep it within one smoke zone.",
            item=Table(
                "",
                keys={
                    "loop": analog("The current of a loop of heat contacts.", None),
                    "sensor": analog("A 4-20 mA temperature transmitter.", None),
                    "probe": PinKey(
                        "Or a DS18B20, alone on its pin.", None, role="probe", named="{}"
                    ),
                    **_ZONE_KEYS,
                    "range_c": span("What 4 and 20 mA stand for.", [-50, 150], -100, 1000, "C"),
                    "fixed_point_c": Number("Fire from here.", 57, low=30, high=300, unit="C"),
                    "rise_k_per_min": Number(
                        "Fire at this rate of rise. 0 turns that off.",
                        8.3,
                        low=0,
                        high=60,
                        unit="K/min",
                    ),
                    "minimum_rise_k": Number(
                        "The rise that the rate must add up to.", 12, low=3, high=50, unit="K"
                    ),
                    **_overridable(LOOP_KEYS, "loops"),
                },
                check=_check_heat_zone,
            ),
            most=MAX_ZONES,
        ),
    },
)

WARNING_KEYS: dict[str, Kind] = {
    "warning_s": seconds("From the call for foam to its discharge.", 20, 0, 600)
}

FOAM = Table(
    "The foam system.",
    None,
    keys={
        **WARNING_KEYS,
        "tank_air_s": seconds("How long the pressure tank gives initial foam.", 60, 1, 600),
        "start_position_s": seconds("How long the engine is set to start.", 1.5, 0.1, 30),
        "crank_s": seconds("Longest time on starting air.", 10, 1, 60),
        "rest_s": seconds("Pause between attempts.", 5, 1, 60),
        "start_attempts": count("Attempts before the failed-to-start fault.", 3, 1, 9),
        "tank_air_valve": relay("Air to the sea-water pressure tank.", named="MV1"),
        "start_position_valve": relay("Sets the engine to start position.", named="MV3"),
        "starting_air_valve": relay("Starting air.", REQUIRED, named="MV4"),
        "delivery_valve": relay("The pump's delivery.", named="MV5"),
        "pump_pressure": vital_contact("On when the delivery pressure is up.", REQUIRED),
        "warning_sounder": indicator("Pulses before a discharge; steady during it."),
        "stop_button": vital_contact("The only thing that ends a release.", REQUIRED),
        "initial_foam_button": vital_contact("Panel I: air to the pressure tank."),
        "pump_button": vital_contact("Panel I: starts the pump."),
        "second_pump_button": vital_contact("Panel II: starts the pump."),
        "inhibit_key": vital_contact("While on, or unreadable, no branch opens."),
        "manual_switch": vital_contact("While on, only buttons release."),
        "branches": Named(
            "A foam branch, or the deck monitor's main valve.",
            item=Table(
                "",
                keys={
                    "label": LABEL,
                    "valve": relay("Its solenoid valve.", REQUIRED, named="{}"),
                    "button": vital_contact("Opens it by hand."),
                    "zones": names("The heat zones that release it."),
                    "votes": count("How many of them must be in alarm.", 1, 1, 2),
                    "failed_zone_votes": Switch(
                        "With `votes = 2`, a failed zone counts beside one in alarm.", False
                    ),
                    **_overridable(WARNING_KEYS, "foam"),
                },
            ),
            most=16,
        ),
    },
)
