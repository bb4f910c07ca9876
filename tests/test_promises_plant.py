"""The promises on interlocks, outputs, valves and their log."""

import pytest

from alarmhub.config.plan import make_plan
from ships import BARE, CARGO, ship, smoke_zone, value
from steps import (
    KEY_ON,
    causes,
    change,
    push,
    refused,
    restart,
    rises,
)

WARM = ["exception", "hang"]
VALVE = {"pot": "A", "open_solenoid": "D", "close_solenoid": "D"}
TRIP = {
    "switches": {"stop": {"pin": "D"}},
    "interlocks": {"shut": {"trip": ["V1"], "when_any": ["stop is on"]}},
}
TRIPPED_VALVE = ship(TRIP | {"valves": {"V1": VALVE}}, BARE)
PERMITTED_BY_VALVE = ship(
    {
        "valves": {"V1": VALVE},
        "outputs": {"pump": {"pin": "D", "on_when": "always"}},
        "interlocks": {"lined_up": {"permit": ["pump"], "when_all": ["V1 is not shut"]}},
    },
    BARE,
)


def switched(sim, output):
    told = sim.events("switch_on", "switch_off", point=output)
    return [(entry.event, entry.cause, entry.details.get("about")) for entry in told]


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


@pytest.mark.parametrize("volts", [0.119, 0.15])
def test_a_trip_shuts_its_valve_by_the_clock_when_the_pot_goes_astray(simulate, volts):
    lock = {"trip": ["V1"], "when_any": ["stop is on"]}
    sim = simulate(
        ship({"switches.stop.pin": "D", "interlocks.lock": lock}, CARGO), start={"V1": 100}
    )
    change(sim, "stop", "on", 5)
    change(sim, "V1.hum_volts", volts, 40)
    assert sim.probe("V1") <= 2
    assert not sim.is_on("V1.close_solenoid")


def test_a_smoke_zone_that_has_not_been_seen_permits_nothing(simulate):
    lock = {"permit": ["fan"], "when_all": ["A is not in alarm"]}
    plant = {"outputs.fan": {"pin": "D", "on_when": "always"}, "interlocks.lock": lock}
    sim = simulate(plant | {"smoke.settle_s": 4}, start={"A": "open"})
    sim.run(6)
    assert not sim.edges("fan")
    change(sim, "A", "normal")
    assert sim.is_on("fan")


def test_a_reset_waits_for_blind_zones_only_in_a_trip_that_hangs_on_them(simulate):
    plant = {"switches.stop.pin": "D"}
    for name, cause in (("doors", "smoke is in alarm"), ("pump", "stop is on")):
        plant[f"outputs.{name}"] = {"pin": "D", "on_when": "always"}
        plant[f"interlocks.{name}_trip"] = {"trip": [name], "when_any": [cause]}
    sim = simulate(plant)
    for state in ("alarm", "normal"):
        for zone in "ABC":
            sim.set(zone, state)
        sim.run(1)
    change(sim, "stop", "on", 3.6)
    assert sim.is_on("A.reset_relay")
    push(sim, "reset")
    change(sim, "stop", "off", 4)
    assert sim.is_on("doors") and not sim.is_on("pump")


def test_one_reset_clears_a_trip_whose_smoke_zone_is_last_in_a_long_queue(simulate):
    zones = {f"S{n}": smoke_zone() for n in range(16)}
    lock = {"trip": ["fan"], "when_any": ["S15 is in alarm"]}
    plant = {"outputs.fan": {"pin": "D", "on_when": "always"}, "interlocks.lock": lock}
    sim = simulate(ship(plant | {"smoke": {"bell": "D", "zones": zones}}, BARE))
    change(sim, "S15", "call_point")
    change(sim, "S15", "normal")
    push(sim, "reset")
    assert sim.is_on("fan")


def test_a_branch_on_a_dead_chip_does_not_pass_for_shut(simulate):
    lock = {"permit": ["fan"], "when_all": ["MV2 is not released"]}
    plant = {"outputs.fan": {"pin": "D", "on_when": "always"}, "interlocks.lock": lock}
    sim = simulate(plant | {"foam.branches.MV2.valve": "io5.A0"})
    change(sim, "L", "alarm")
    change(sim, "io5", "dead", 3)
    assert not sim.is_on("fan")


@pytest.mark.parametrize(("overrun_s", "settle_s"), [(2, 1.5), (1, 0.5), (2.5, 0.5)])
def test_a_trip_shuts_a_valve_that_is_still_running_on(simulate, overrun_s, settle_s):
    changes = TRIP | {"valves": {"V1": VALVE | {"stroke_s": 10, "settle_s": settle_s}}}
    sim = simulate(ship(changes, BARE), start={"V1.overrun_s": overrun_s})
    sim.hub.set_valve("V1", 100)
    sim.run(4)
    change(sim, "stop", "on", 20)
    assert sim.hub.point("V1").state == "shut" and not sim.events("fault")


def test_a_trip_does_not_wait_long_for_a_valve_that_creeps(simulate):
    sim = simulate(TRIPPED_VALVE, start={"V1.creep_percent_s": 2, "V1": "creep"})
    sim.hub.set_valve("V1", 100)
    sim.run(3)
    change(sim, "stop", "on", 7)
    assert sim.is_on("V1.close_solenoid")


def test_a_valve_that_is_stuck_shut_grants_no_permit_by_being_ordered_open(simulate):
    sim = simulate(PERMITTED_BY_VALVE, start={"V1": "stuck"})
    sim.hub.set_valve("V1", 100)
    sim.run(8)
    assert not sim.edges("pump")
    change(sim, "V1", "normal")
    push(sim, "acknowledge")
    sim.hub.set_valve("V1", 100)
    sim.run(4)
    assert sim.is_on("pump")


@pytest.mark.parametrize("choice", ["ignore", "act"])
def test_a_sensor_that_is_yet_to_be_believed_neither_permits_nor_trips(simulate, choice):
    lock = {"if_input_fails": choice}
    changes = {
        "values": {"level": value(low=20, delay_s=30)},
        "outputs": {name: {"pin": "D", "on_when": "always"} for name in ("heater", "fan")},
        "interlocks": {
            "covered": lock | {"permit": ["heater"], "when_all": ["level is not low"]},
            "full": lock | {"trip": ["fan"], "when_any": ["level is low"]},
        },
    }
    sim = simulate(ship(changes, BARE), start={"level.hum_volts": 3.7e-3 * 150})
    sim.run(10)
    assert not sim.edges("heater") and not sim.events("fault", "alarm")


def test_an_order_does_not_set_a_trip_driving_a_reversed_valve_again(simulate):
    sim = simulate(TRIPPED_VALVE, start={"V1": 50})
    change(sim, "V1", "reversed")
    change(sim, "stop", "on", 8)
    push(sim, "acknowledge")
    sim.hub.set_valve("V1", 0)
    sim.run(30)
    assert causes(sim, "valve_order") == ["interlock", "serial"]


def test_a_failed_zone_leaves_the_doubt_about_one_that_is_yet_to_be_read(simulate):
    probes = {f"P{n}": {"probe": f"GP{10 + n}"} for n in range(4)}
    trip = {"trip": ["fuel"], "when_any": ["heat is in alarm"], "if_input_fails": "ignore"}
    changes = {
        "heat": {"bell": "D", "zones": {"H": {"loop": "A"}} | probes},
        "outputs": {"fuel": {"pin": "D", "on_when": "always"}},
        "interlocks": {"fire_stop": trip},
    }
    sim = simulate(ship(changes, BARE), start={"H": "open", "P3": 70})
    sim.run(8)
    assert [entry.point for entry in sim.events("fire")] == ["P3"] and not sim.edges("fuel")


def test_the_last_state_of_a_chattering_output_is_logged(simulate):
    changes = {
        "switches": {"float": {"pin": "D"}},
        "outputs": {"pump": {"pin": "D", "on_when": "float is on"}},
    }
    sim = simulate(ship(changes, BARE))
    for last in ("on", "off"):
        for state in ("on", "off") * 380:
            change(sim, "float", state, 0.15)
        change(sim, "float", last, 11)
        assert switched(sim, "pump")[-1][0] == f"switch_{last}"
    assert sim.events("chatter")


def test_an_alert_number_from_before_a_restart_acknowledges_nothing(simulate):
    sim = simulate()
    change(sim, "J", "open")
    seen = sim.hub.header().alert_number
    change(sim, "power", "off")
    sim.set("J", "alarm")
    change(sim, "power", "on", 4)
    assert refused(sim.hub.acknowledge, seen)[0] == "newer_alert"


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_trip_shuts_a_valve_whose_failing_pot_first_looked_like_the_wrong_way(simulate, seed):
    sim = simulate(TRIPPED_VALVE, start={"V1": 100}, seed=seed)
    change(sim, "stop", "on", 11)
    upper_edge_counts = make_plan(sim.config)["valves"][0]["scale"][1]
    change(sim, "V1.hum_volts", upper_edge_counts * 3.3 / 4095, 70)
    assert sim.probe("V1") < 2


@pytest.mark.parametrize("seed", range(1, 7))
def test_slight_noise_on_a_pot_does_not_pass_for_the_wrong_way(simulate, seed):
    config = ship(TRIP | {"valves": {"V1": VALVE | {"stroke_s": 240}}}, BARE)
    sim = simulate(config, start={"V1": 15, "V1.noise_counts": 55}, seed=seed)
    change(sim, "stop", "on", 100)
    assert sim.probe("V1") < 4 and "wrong_direction" not in causes(sim, "fault")


@pytest.mark.parametrize("failed", ["order", "actual"])
def test_an_off_order_alarm_outlasts_its_sensor(simulate, failed):
    values = {"order": value(), "actual": value(ordered_by="order")}
    sim = simulate(ship({"values": values}, BARE), start={"order": 80, "actual": 20})
    sim.run(15)
    push(sim, "acknowledge")
    change(sim, failed, "open", 3)
    assert "alarm" in sim.hub.point("actual").flags


@pytest.mark.parametrize(
    ("sensor", "dead_s"),
    [("tanks.TK1.sensor", 30), ("stripping.air_sensor", 30), ("stripping.air_sensor", 0.05)],
)
def test_stripping_does_not_go_on_when_a_converter_returns(simulate, sensor, dead_s):
    sim = simulate(ship(CARGO | {sensor: "adc3.0"}, BARE), start={"TK1": "wet"})
    sim.run(2)
    sim.hub.strip("TK1")
    sim.run(8)
    change(sim, "adc3", "dead", dead_s)
    change(sim, "adc3", "normal", 30)
    assert sim.hub.point("TK1").state == "interrupted"
    assert len(rises(sim, "V1.open_solenoid")) == 1 and sim.probe("V1") < 2
