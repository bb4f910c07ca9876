"""Cases for one fire zone."""

from collections.abc import Iterator
from functools import partial

from alarmhub.advice import ZoneTiming
from alarmhub.fields import Values
from hubfw.logic.facts import ON
from hubsim.trial.cases import Case
from hubsim.trial.model import Action, Model
from hubsim.trial.perform import begin, compare
from hubsim.trial.rig import PROMPT_S, Rig
from hubsim.trial.wires import PROBE_FAULT_S, SENSOR_FAULT_S, wire_faults

_BELOW_FIXED_POINT_K = 2
_COLDEST_C = -50
# How long an alarm is watched after its cause has gone.
_LATCHED_S = 6


def zone_cases(section: str, zone: Values, timing: ZoneTiming) -> Iterator[Case]:
    name = timing.zone
    play = partial(_smoke_zone if "reset_relay" in zone else _heat_zone, timing)
    if zone["loop"]:
        yield Case(section, name, "wire faults and fire", play)
        return
    fixed_c, rise_k = zone["fixed_point_c"], zone["minimum_rise_k"]
    warm = {name: fixed_c - _BELOW_FIXED_POINT_K}
    yield Case(section, name, "wire faults and fixed point", play, warm)
    cool_c = max(zone["range_c"][0], _COLDEST_C, fixed_c - 3 * rise_k)
    if zone["rise_k_per_min"] and fixed_c - cool_c > 2.5 * rise_k:
        yield Case(section, name, "rate of rise", partial(_rise, name, cool_c), {name: cool_c})


def _sensing_s(zone: Values) -> float:
    """The longest that the hub may take to see a change at the zone's terminals."""
    if zone["loop"]:
        return float(zone["debounce_s"] + 0.1)
    return PROBE_FAULT_S if zone["probe"] else SENSOR_FAULT_S


def _smoke_zone(timing: ZoneTiming, rig: Rig) -> None:
    stage, name = rig.settings["smoke"], timing.zone
    zone = stage["zones"][name]
    blind_s = stage["power_cut_s"] + stage["settle_s"]
    rig.do(f"Keep smoke at a detector in {name}", name, "alarm")
    rig.expect(zone["lamp"], True, _sensing_s(zone))
    one_is_enough = stage["zones_for_fire"] == 1
    burning = _expect_fire(rig, stage, timing, "multi_zone_fire" if one_is_enough else "fire")
    if one_is_enough:
        # The zone goes on counting, and its own alarm rings anew.
        cycle_s = zone["reset_after_s"] + blind_s + zone["debounce_s"] + 1
        rig.wait(zone["trips_for_fire"] * cycle_s)
    _put_out(rig, stage, name, burning)
    rig.wait(blind_s + stage["retrip_s"] + 1)
    wire_faults(rig, name, _sensing_s(zone), stage)
    begin(rig, burning, Action("set", name, ON))
    rig.expect(stage["bell"], True, _sensing_s(zone))


def _heat_zone(timing: ZoneTiming, rig: Rig) -> None:
    stage, name = rig.settings["heat"], timing.zone
    zone = stage["zones"][name]
    begin(rig, Model(rig.simulation.config), Action("set", name, ON))
    rig.expect(zone["lamp"], True, timing.worst_case_s)
    _put_out(rig, stage, name, _expect_fire(rig, stage, timing, "fire"))
    wire_faults(rig, name, _sensing_s(zone), stage)


def _expect_fire(rig: Rig, stage: Values, timing: ZoneTiming, event: str) -> Model:
    """Return the state that the fire leads to."""
    name, within_s = timing.zone, timing.worst_case_s
    not_before_s = timing.usual_s - 0.1 if stage["zones"][name]["loop"] else 0
    rig.expect(stage["bell"], True, within_s, not_before_s)
    rig.expect(stage["fire_contact"], False, within_s)
    rig.expect(stage["extinguishing_contact"], True, within_s)
    rig.expect_event(event, name, within_s)
    quiet = Model(rig.simulation.config)
    burning = quiet.after(Action("set", name, ON))
    if not burning.unsure:
        compare(rig, quiet, burning, within_s + burning.takes_s + PROMPT_S)
    # Foam that is wrongly called for shows only after its warning.
    rig.wait(max((branch["warning_s"] for branch in quiet.branches.values()), default=0))
    rig.observe()
    return burning


def _put_out(rig: Rig, stage: Values, name: str, burning: Model) -> None:
    """Nothing else has been set off; acknowledge, clear the cause, and reset."""
    zone, panel, hub = stage["zones"][name], rig.settings["panel"], rig.simulation.hub
    other_lamps = (other["lamp"] for other in burning.zones.values() if other is not zone)
    rig.expect_off("no other zone's lamp is lit", other_lamps)
    uncalled = (branch["valve"] for n, branch in burning.branches.items() if not burning.facts[n])
    rig.expect_off("no foam is released uncalled", uncalled)
    rig.press(panel["acknowledge"])
    rig.wait(1.5)
    rig.expect_off("the bell stops", [stage["bell"]], PROMPT_S)
    rig.do("Clear the cause", name, "normal" if zone["loop"] else zone["fixed_point_c"] - 10)
    rig.wait(max(_LATCHED_S, _sensing_s(zone) + 1))
    rig.judge("the alarm stays latched", "fire" in hub.point(name).flags)
    rig.expect_off("the fire contact stays open", [stage["fire_contact"]])
    rig.press(panel["reset"])
    rig.expect(stage["fire_contact"], True, PROMPT_S)
    rig.judge("the alarm is gone", "fire" not in hub.point(name).flags)


def _rise(name: str, cool_c: float, rig: Rig) -> None:
    stage = rig.settings["heat"]
    zone = stage["zones"][name]
    rate, rise_k = 2 * zone["rise_k_per_min"], zone["minimum_rise_k"]
    rig.step(f"Warm {name} from {cool_c:g} C at {rate:g} K/min")
    rig.simulation.ramp(name, cool_c + 2 * rise_k, 120 * rise_k / rate)
    rig.expect(stage["bell"], True, 120 * rise_k / rate + 3, 40 * rise_k / rate)
    rig.observe()
