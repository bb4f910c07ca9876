"""Cases for fire detection: each stage with its zones and its own circuits, and the supplies."""

from collections.abc import Iterator
from functools import partial

from alarmhub.advice import zone_timings
from alarmhub.config import Config
from alarmhub.config.points import members
from alarmhub.fields import Values
from hubfw.logic.facts import ON
from hubsim.trial.cases import Case
from hubsim.trial.foam import foam_cases
from hubsim.trial.model import Action, Model
from hubsim.trial.perform import begin
from hubsim.trial.rig import PROMPT_S, Rig
from hubsim.trial.wires import PROBE_FAULT_S, SENSOR_FAULT_S, wire_faults
from hubsim.trial.zones import zone_cases

__all__ = ["SENSOR_FAULT_S", "fire_cases", "wire_faults"]

_SUPPLY_FAULT_S = 3
_BETWEEN_ZONES_S = 4
_SUPPLIES = (
    ("mains_ok", "mains", "off", "Cut the mains"),
    ("battery_low", "battery", "low", "Make the battery low"),
    ("earth_fault", "earth", "fault", "Make an earth fault"),
)


def fire_cases(config: Config) -> Iterator[Case]:
    settings = config.settings
    timings = {timing.zone: timing for timing in zone_timings(config)}
    for stage in ("smoke", "heat"):
        section = f"{stage.title()} detection"
        zones = members(settings, stage, "zones")
        for name, zone in zones.items():
            yield from zone_cases(section, zone, timings[name])
        if zones:
            yield from _stage_cases(section, stage, settings[stage])
    yield from foam_cases(config)
    for key, point, state, action in _SUPPLIES:
        if settings["panel"][key]:
            yield Case("Supplies", point, "fault", partial(_supply, point, state, action))


def _stage_cases(section: str, name: str, stage: Values) -> Iterator[Case]:
    title = "bell circuit, " * bool(stage["bell_monitor"]) + "general alarm and loss of power"
    yield Case(section, name, title, partial(_stage, name))
    yield Case(section, name, "a reset with the zone broken", partial(_burnt_zone, name))
    needed = stage["zones_for_fire" if name == "smoke" else "zones_for_wide_area"]
    if 1 < needed <= len(stage["zones"]):
        play = _several_smoke_zones if name == "smoke" else _several_heat_zones
        together = list(stage["zones"])[:needed]
        yield Case(section, name, f"{needed} zones together", partial(play, together))


def _stage(stage_name: str, rig: Rig) -> None:
    stage, panel = rig.settings[stage_name], rig.settings["panel"]
    if stage["bell_monitor"]:
        wire_faults(rig, f"{stage_name}.bell", rig.settings["loops"]["debounce_s"] + 0.5, stage)
    state = Model(rig.simulation.config)
    fire = Action("set", next(iter(stage["zones"])), ON)
    begin(rig, state, fire)
    rig.steps[-1].action += ", and do not acknowledge"
    after_s = panel["general_alarm_after_s"]
    rig.expect_event("general_alarm", stage_name, after_s + 4, not_before_s=after_s)
    rig.expect(panel["general_alarm"], True, after_s + 4, after_s)
    rig.observe()
    rig.do("Cut all power to the hub", "power", "off")
    rig.expect(stage["fault_contact"], False, PROMPT_S)
    rig.wait(1)
    outputs = (pin for pin in rig.simulation.config.pins if pin.role == "output")
    rig.expect_off("every output drops", outputs, PROMPT_S)


def _burnt_zone(stage_name: str, rig: Rig) -> None:
    stage, panel, hub = rig.settings[stage_name], rig.settings["panel"], rig.simulation.hub
    name = next(iter(stage["zones"]))
    begin(rig, Model(rig.simulation.config), Action("set", name, ON))
    rig.expect(stage["bell"], True, _BETWEEN_ZONES_S)
    rig.do(f"Break the wire of {name}, as a fire would", name, "open")
    # A reset cuts a smoke loop's power, and nothing is known until that is back.
    blind_s = stage.get("power_cut_s", 0) + stage.get("settle_s", 0)
    rig.wait(blind_s + PROBE_FAULT_S)
    for has_key in (False, True):
        if has_key:
            rig.do("Turn the service key on", panel["service_key"].name, "on")
            rig.wait(PROMPT_S)
        rig.press(panel["reset"])
        rig.wait(blind_s + _BETWEEN_ZONES_S)
        stands = "fire" in hub.point(name).flags
        rig.judge("the alarm is gone" if has_key else "the alarm stands", stands != has_key)
        if not has_key:
            rig.expect_off("the fire contact stays open", [stage["fire_contact"]])


def _several_smoke_zones(names: list[str], rig: Rig) -> None:
    stage = rig.settings["smoke"]
    one_trip_is_quiet = all(stage["zones"][name]["trips_for_fire"] > 1 for name in names)
    for name in names:
        rig.do(f"Give a puff of smoke in {name}", name, "alarm")
        rig.simulation.set(name, "normal")
        rig.wait(_BETWEEN_ZONES_S)
        if one_trip_is_quiet and name != names[-1]:
            rig.expect_off("the bell is quiet", [stage["bell"]])
    rig.expect(stage["bell"], True, 2)
    rig.expect_event("multi_zone_fire", names[-1], 2)
    _observe_last_of(names, rig)


def _several_heat_zones(names: list[str], rig: Rig) -> None:
    for name in names:
        begin(rig, Model(rig.simulation.config), Action("set", name, ON))
        rig.wait(_BETWEEN_ZONES_S)
    rig.expect(rig.settings["heat"]["wide_area_lamp"], True, _BETWEEN_ZONES_S)
    rig.expect_event("wide_area_fire", "heat", _BETWEEN_ZONES_S)
    _observe_last_of(names, rig)


def _observe_last_of(names: list[str], rig: Rig) -> None:
    rig.steps[-1].action += f", after {', '.join(names[:-1])}"
    rig.observe()


def _supply(point: str, state: str, action: str, rig: Rig) -> None:
    rig.do(action, point, state)
    rig.expect_event("fault", point, _SUPPLY_FAULT_S)
    rig.observe()
