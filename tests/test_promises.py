"""The safety promises, where a scenario file cannot say it, or says it of one case only."""

import pytest

from alarmhub.advice import warnings, zone_timings
from alarmhub.errors import InvalidFileError
from ships import BARE, CARGO, ship, smoke_zone, value
from steps import (
    KEY_ON,
    alarms,
    causes,
    change,
    faults,
    near,
    push,
    refused,
    restart,
    rises,
    shown,
    times,
)

WARNING = {"foam.warning_s": 5}
VOTE = {"foam.branches.MV2.zones": ["L", "J"], "foam.branches.MV2.votes": 2}
SUPERVISED = {
    "foam.stop_button": "A",
    "foam.inhibit_key": "A",
    "foam.branches.MV6.button": "adc3.0",
    "foam.pump_pressure": "adc3.1",
}
OPEN_EDGE_VOLTS = 1.63e-3 * 47
WARM = ["exception", "hang"]


def switched(sim, output):
    told = sim.events("switch_on", "switch_off", point=output)
    return [(entry.event, entry.cause, entry.details.get("about")) for entry in told]


@pytest.mark.parametrize("zone", ["H15", "S7", "T7"])
def test_a_fire_is_in_time_while_every_other_zone_hums(simulate, zone):
    heat = {f"H{n}": {"loop": "A"} for n in range(16)}
    heat |= {f"T{n}": {"sensor": "A"} for n in range(8)}
    smoke = {f"S{n}": smoke_zone() for n in range(8)}
    config = ship(
        {"smoke": {"bell": "D", "zones": smoke}, "heat": {"bell": "D", "zones": heat}}, BARE
    )
    sim = simulate(config, longest_stride_s=0)
    for name in (*heat, *smoke):
        sim.set(f"{name}.hum_volts", 0 if name == zone else 1 if "T" in name else OPEN_EDGE_VOLTS)
    sim.run(1.01)
    worst_s = next(timing.worst_case_s for timing in zone_timings(config) if timing.zone == zone)
    change(sim, zone, 90 if "T" in zone else "alarm", worst_s + 1)
    assert 0 < times(sim, "fire", zone)[0] - 1.01 <= worst_s


@pytest.mark.parametrize("fram", ["normal", "dead"])
@pytest.mark.parametrize("how", WARM)
def test_the_general_alarm_is_not_put_off_by_a_restart(sim, how, fram):
    change(sim, "fram", fram, 0)
    change(sim, "J", "alarm", 70)
    restart(sim, how)
    sim.run(60)
    assert 120 <= rises(sim, "general_alarm")[0] <= (121.5 if fram == "normal" else 125.5)


def test_the_time_from_the_first_trip_outlives_a_restart_in_the_run(simulate):
    sim = simulate({"smoke.escalate_from": "first_trip", "smoke.trips_for_fire": 9})
    change(sim, "A", "alarm", 30)
    restart(sim, "exception")
    sim.run(95)
    assert times(sim, "general_alarm") == [near(120.8, 0.8)]


@pytest.mark.parametrize(
    ("button", "point"),
    [("reset", "hub"), ("lamp_test", "hub"), ("MV6.button", "MV6"), ("foam.pump_button", "foam")],
)
def test_a_stuck_button_is_a_fault_that_names_it(sim, button, point):
    change(sim, button, "on", 11)
    (fault,) = sim.events("fault")
    assert (fault.point, fault.cause, fault.details["about"]) == (point, "left_on", button)
    assert fault.t == near(10.1)
    change(sim, button, "off")
    assert causes(sim, "fault_gone") == ["left_on"]


def test_a_pump_that_failed_shows_through_a_stop_and_a_restart_until_it_has_run(simulate):
    sim = simulate(start={"foam.pump": "dead"})
    change(sim, "L", "alarm", 50)
    push(sim, "foam.stop_button")
    push(sim, "acknowledge")
    restart(sim)
    assert shown(sim, "foam.pump")[3] == "failed_to_start"
    sim.set("foam.pump", "normal")
    push(sim, "foam.pump_button", 6)
    assert "rectified" in shown(sim, "foam.pump")[2]


def test_a_stopped_branch_is_a_warning_until_it_is_armed_again(sim):
    change(sim, "L", "alarm")
    push(sim, "foam.stop_button")
    change(sim, "L", "normal")
    assert causes(sim, "warning", "MV2") == ["disarmed"]
    assert sim.is_on("warning_lamp")
    push(sim, "reset")
    assert not sim.is_on("warning_lamp")


def test_a_smoke_loop_that_is_found_broken_after_its_reset_alarms_again(sim):
    change(sim, "A", "call_point")
    push(sim, "reset")
    change(sim, "A", "open", 4)
    assert causes(sim, "fire") == ["call_point", "loop_lost"]


@pytest.mark.parametrize("wire", ["open", "short"])
def test_a_supervised_wire_that_fails_is_a_fault_and_no_press(simulate, wire):
    sim = simulate(SUPERVISED)
    change(sim, "MV6.button", wire)
    change(sim, "L", "alarm")
    change(sim, "foam.stop_button", wire, 12)
    assert faults(sim) == [("MV6", wire), ("foam", wire)]
    assert sim.is_on("MV2") and not sim.edges("MV6")
    for button in ("MV6.button", "foam.stop_button"):
        change(sim, button, "normal")
    push(sim, "foam.stop_button")
    push(sim, "MV6.button")
    assert sim.is_on("MV6") and not sim.is_on("MV2")


def test_a_supervised_key_with_a_broken_wire_is_on(simulate):
    sim = simulate(SUPERVISED)
    change(sim, "foam.inhibit_key", "open")
    change(sim, "L", "alarm", 6)
    assert not sim.edges("MV2")
    assert causes(sim, "warning", "foam") == ["no_reading"]
    change(sim, "foam.inhibit_key", "normal")
    assert sim.is_on("MV2")


def test_a_pump_whose_pressure_cannot_be_read_gets_one_start_and_delivers(simulate):
    sim = simulate(SUPERVISED)
    change(sim, "foam.pump_pressure", "open")
    change(sim, "L", "alarm", 40)
    assert len(rises(sim, "MV4")) == 1
    assert sim.is_on("MV5")


def test_pressure_that_is_not_yet_known_to_be_stuck_holds_no_start_back(sim):
    change(sim, "foam.pump_pressure", "short")
    change(sim, "L", "alarm", 12)
    assert rises(sim, "MV4") == [near(7.6)]
    assert sim.probe("foam.pump") == "running" and sim.is_on("MV5")


@pytest.mark.parametrize(("choice", "trips"), [("ignore", False), ("act", True)])
def test_a_supervised_emergency_stop_with_a_broken_wire_is_a_failed_input(simulate, choice, trips):
    lock = {"trip": ["pump"], "when_any": ["stop is on"], "if_input_fails": choice}
    plant = {"switches.stop.pin": "A", "outputs.pump.pin": "D", "interlocks.lock": lock}
    sim = simulate(ship(plant, BARE))
    sim.run(0.5)
    sim.hub.set_output("pump", True)
    change(sim, "stop", "open")
    assert faults(sim) == [("stop", "open")]
    assert sim.is_on("pump") != trips


def test_check_warns_of_each_vital_contact_that_is_not_supervised():
    lock = {"trip": ["pump"], "when_any": ["stop is on"]}
    plant = {"switches.stop.pin": "!D", "outputs.pump.pin": "D", "interlocks.lock": lock}
    keys = [w.key for w in warnings(ship(plant | SUPERVISED)) if "not supervised" in w.message]
    assert keys == ["foam.branches.MV2.button", "switches.stop.pin"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"foam.stop_button": "!adc2.7"}, "cannot be inverted"),
        ({"foam.stop_button": "io1.7"}, "A0 to A7"),
        ({"panel.reset": "adc2.7"}, "is no pin"),
        ({"foam.branches.MV2.failed_zone_votes": True}, "Set votes = 2"),
    ],
)
def test_a_wrong_use_of_these_keys_is_refused(changes, words):
    with pytest.raises(InvalidFileError, match=words):
        ship(changes)


@pytest.mark.parametrize("counts", [False, True])
def test_a_failed_zone_votes_if_so_chosen_and_else_shows_the_branch_disarmed(simulate, counts):
    sim = simulate(VOTE | {"foam.branches.MV2.failed_zone_votes": counts})
    change(sim, "J", "open")
    assert causes(sim, "warning", "MV2") == ([] if counts else ["disarmed"])
    change(sim, "L", "alarm")
    assert sim.is_on("MV2") == counts


def test_failed_zones_alone_release_nothing(simulate):
    sim = simulate(VOTE | {"foam.branches.MV2.failed_zone_votes": True})
    change(sim, "adc2", "dead", 5)
    assert not sim.edges("MV2")


@pytest.mark.parametrize("away", ["power", "io5"])
@pytest.mark.parametrize(("zone", "goes_on"), [("alarm", True), ("open", True), ("normal", False)])
def test_after_a_time_away_a_release_starts_over_or_is_interrupted(simulate, away, zone, goes_on):
    sim = simulate(WARNING | {"foam.branches.MV2.valve": "io5.A0"})
    change(sim, "L", "alarm", 10)
    change(sim, away, "off" if away == "power" else "dead")
    change(sim, "L", zone)
    change(sim, away, "on" if away == "power" else "normal", 10)
    assert rises(sim, "MV2")[1:] == [near(18.7 if away == "power" else 17.1, 0.2)] * goes_on
    assert (("MV2", "interrupted") in alarms(sim)) != goes_on
    change(sim, "L", "alarm", 6)
    assert sim.is_on("MV2")


@pytest.mark.parametrize("how", WARM)
@pytest.mark.parametrize("fram", [{"spi.fram_cs": None}, {}])
def test_without_fram_a_short_restart_keeps_a_release_an_alarm_and_a_trip(simulate, how, fram):
    lock = {"trip": ["fan"], "when_any": ["J is in alarm"]}
    sim = simulate(
        fram | {"outputs.fan": {"pin": "D", "on_when": "always"}, "interlocks.lock": lock}
    )
    if not fram:
        change(sim, "fram", "dead")
    change(sim, "J", "alarm")
    change(sim, "L", "alarm", 6)
    for zone in "JL":
        change(sim, zone, "normal")
    restart(sim, how)
    assert sim.is_on("MV2") and sim.is_on("MV5")
    assert "fire" in sim.hub.point("J").flags
    assert len(rises(sim, "fan")) == 1
    push(sim, "foam.stop_button")
    restart(sim, how)
    assert not sim.is_on("MV2")


def test_a_branch_that_was_rearmed_while_fram_was_dead_releases_after_its_repair(sim):
    change(sim, "L", "alarm")
    push(sim, "foam.stop_button")
    push(sim, "acknowledge")
    change(sim, "fram", "dead", 2)
    erases = sim.measure()["flash_erases"]
    change(sim, "L", "normal", 5)
    assert sim.measure()["flash_erases"] == erases
    push(sim, "reset")
    change(sim, "power", "off")
    sim.set("fram", "normal")
    sim.set("L", "alarm")
    change(sim, "power", "on", 4)
    assert sim.is_on("MV2") and sim.mode("heat.bell") == "pulsing"
    push(sim, "foam.stop_button")
    restart(sim)
    assert not sim.is_on("MV2")


@pytest.mark.parametrize(("choice", "is_on"), [(None, False), ("ignore", False), ("act", True)])
def test_a_condition_on_an_output_has_its_own_word_on_a_failed_input(simulate, choice, is_on):
    output = {"pin": "D", "on_when": "level is high"} | (
        {"if_input_fails": choice} if choice else {}
    )
    sim = simulate(ship({"values.level": value(high=70), "outputs.pump": output}, BARE))
    change(sim, "level", "open", 2)
    assert sim.is_on("pump") == is_on
    assert switched(sim, "pump") == [("switch_on", "faulty", None)] * is_on


def test_the_log_says_that_an_interlock_dropped_an_output_and_let_it_go(simulate):
    lock = {"trip": ["doors"], "when_any": ["heat is in alarm"]}
    outputs = {
        "doors": {"pin": "D", "on_when": "always"},
        "horn": {"pin": "D", "on_when": "lock is active"},
    }
    sim = simulate({"outputs": outputs, "interlocks.lock": lock})
    sim.run(1)
    change(sim, "J", "alarm")
    change(sim, "J", "normal")
    push(sim, "reset")
    assert switched(sim, "doors") == [
        ("switch_on", "condition_met", None),
        ("switch_off", "interlock", "lock"),
        ("switch_on", "interlock_cleared", "lock"),
    ]
    assert [cause for _, cause, _ in switched(sim, "horn")] == ["condition_met", "condition_gone"]


@pytest.mark.parametrize("how", ["power", *WARM])
def test_a_restored_trip_acts_from_the_first_scan_and_outlives_an_early_reset(simulate, how):
    lock = {"trip": ["pump"], "when_any": ["oil is low"]}
    outputs = {
        "pump": {"pin": "D", "on_when": "always"},
        "stop": {"pin": "D", "on_when": "lock is active"},
    }
    plant = {"values.oil": value(low=20, delay_s=20), "outputs": outputs, "interlocks.lock": lock}
    sim = simulate(ship(plant, BARE))
    change(sim, "oil", 5, 22)
    restart(sim, how)
    push(sim, "reset", 2)
    booted_s = [notice.t for notice in sim.notices if notice.kind == "scanning"][-1]
    assert 0 < rises(sim, "stop")[-1] - booted_s < 0.02
    assert sim.is_on("stop") and len(rises(sim, "pump")) == 1


def test_nothing_starts_while_a_delay_runs_and_what_runs_runs_on(simulate):
    lock = {"permit": ["one", "two"], "when_all": ["level is not low"]}
    plant = {"values.level": value(low=20, delay_s=10), "interlocks.lock": lock}
    sim = simulate(ship(plant | {"outputs.one.pin": "D", "outputs.two.pin": "D"}, BARE))
    sim.run(0.5)
    sim.hub.set_output("one", True)
    change(sim, "level", 5, 2)
    assert refused(sim.hub.set_output, "two", True) == ("interlock", "lock")
    assert sim.is_on("one")


def test_a_sloshing_tank_does_not_pass_for_dry_after_a_restart(simulate):
    lock = {"permit": ["fan"], "when_all": ["TK3 is dry"]}
    plant = {"outputs.fan": {"pin": "D", "on_when": "always"}, "interlocks.lock": lock}
    start = {"TK3": 15, "TK3.slosh_mm": 20, "TK3.residue_mm": 0}
    sim = simulate(ship(plant, CARGO), start=start)
    for _ in range(4):
        restart(sim)
        sim.run(12)
    assert not sim.edges("fan")


@pytest.mark.parametrize("failure", ["dead", "reset"])
def test_a_chip_that_fails_drops_its_orders_and_says_so(simulate, failure):
    outputs = {"pump": {"pin": "io5.A0"}, "fan": {"pin": "io5.A1", "on_when": "always"}}
    sim = simulate(ship({"outputs": outputs, "valves.V1.open_solenoid": "io5.A2"}, CARGO))
    sim.run(0.5)
    sim.hub.set_output("pump", True)
    sim.hub.set_valve("V1", 100)
    sim.run(2)
    change(sim, "io5", failure)
    if failure == "dead":
        assert refused(sim.hub.set_output, "pump", True) == ("chip_dead", "pump")
        assert refused(sim.hub.set_valve, "V1", 50) == ("chip_dead", "V1")
    change(sim, "io5", "normal", 5)
    assert [len(rises(sim, name)) for name in ("pump", "V1.open_solenoid", "fan")] == [1, 1, 2]
    assert switched(sim, "pump")[-1] == ("switch_off", "chip_dead", None)
    assert causes(sim, "valve_stop") == ["chip_dead"]


def test_a_tripped_valve_that_creeps_open_is_shut_again_unasked(simulate):
    lock = {"trip": ["V1"], "when_any": ["stop is on"]}
    sim = simulate(ship({"switches.stop.pin": "D", "interlocks.lock": lock}, CARGO))
    change(sim, "stop", "on", 6)
    change(sim, "V1", "creep", 60)
    change(sim, "V1", "normal", 15)
    assert sim.probe("V1") <= 2
    assert len(rises(sim, "V1.close_solenoid")) >= 3


def test_an_acknowledged_alarm_bars_a_restart(simulate):
    sim = simulate({"switches.flood": {"pin": "D", "alarm": True}}, start=KEY_ON | {"flood": "on"})
    push(sim, "acknowledge")
    assert refused(sim.hub.restart) == ("engaged", "configuration")
