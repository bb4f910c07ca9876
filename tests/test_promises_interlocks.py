"""Promises 6 and 7: nothing starts on a fact that has failed or is in doubt."""

import pytest

from ships import BARE, CARGO, SMALL, permitted_by, ship, smoke_zone, value, valve
from steps import (
    KEY_ON,
    alarms,
    causes,
    change,
    chatter,
    faults,
    push,
    refused,
    restart,
    rises,
    switched,
)

seeds = pytest.mark.parametrize("seed", range(1, 5))
POT_SHORT_EDGE_VOLTS = 3.1815
WARM = ["exception", "hang"]


@seeds
@pytest.mark.parametrize(("limit", "reading", "edge_ma"), [("high", 95, 3.6), ("low", 5, 21)])
def test_a_value_that_hums_at_a_fault_keeps_its_alarm(simulate, seed, limit, reading, edge_ma):
    config = permitted_by(f"level is not {limit}", {"values.level": value(**{limit: 50})})
    sim = simulate(config, seed=seed, start={"level": reading})
    sim.run(3)
    push(sim, "acknowledge")
    change(sim, "level.hum_volts", edge_ma * 0.15, 10)
    assert "alarm" in sim.hub.point("level").flags and len(faults(sim)) == 1
    assert not sim.events("alarm_cleared", "alarm_gone") and not sim.edges("pump")


def test_a_reading_at_the_top_of_its_range_is_believed_once_it_has_lasted(simulate):
    sim = simulate(
        permitted_by("level is not low", {"values.level": value(low=50)}), start={"level": 5}
    )
    sim.run(3)
    change(sim, "level.hum_volts", 20.75 * 0.15, 5)
    assert rises(sim, "pump") == [pytest.approx(6, abs=0.5)] and not faults(sim)


@seeds
@pytest.mark.parametrize(
    ("condition", "start", "name", "to"),
    [("V1 is open", 0, "V1.hum_volts", POT_SHORT_EDGE_VOLTS), ("V1 is shut", 6, "V1", "noisy")],
)
def test_a_failing_pot_grants_no_permit(simulate, seed, condition, start, name, to):
    sim = simulate(
        permitted_by(condition, {"valves.V1": valve(30)}), seed=seed, start={"V1": start}
    )
    sim.run(3)
    change(sim, name, to, 10)
    assert not sim.edges("pump")


def test_a_splash_at_boot_grants_no_permit(simulate):
    sim = simulate(permitted_by("TK1 is wet", {}, CARGO), start={"TK1": "dry"})
    change(sim, "hub", "exception", 1.6)
    change(sim, "TK1", "wet", 0.6)
    change(sim, "TK1", "dry", 30)
    assert not sim.edges("pump")


def test_a_twin_alone_grants_no_permit_while_the_main_sensor_is_on_probation(simulate):
    level = value(twin="A", twin_within=10, low=2, delay_s=30)
    config = permitted_by("level is not low", {"values.level": level})
    sim = simulate(config, start={"level": 3, "level.hum_volts": 3.7 * 0.15})
    sim.run(40)
    assert not faults(sim) and not rises(sim, "pump") and not sim.is_on("pump")


def test_nothing_starts_while_a_tank_is_turning_wet(simulate):
    trip = {"trip": ["pump"], "when_any": ["TK1 is wet"]}
    changes = {"outputs.pump": {"pin": "D", "switch": "D"}, "interlocks.lock": trip}
    sim = simulate(ship(changes, CARGO), start={"TK1": "dry"})
    sim.run(25)
    change(sim, "TK1", "wet", 0.7)
    change(sim, "pump.switch", "on", 3)
    assert causes(sim, "refused") == ["interlock"] and not sim.edges("pump")


def test_an_exclusive_passes_on_the_doubt_of_a_dead_chip(simulate):
    changes = {
        "outputs.a": {"pin": "io3.A0", "on_when": "always"},
        "outputs.b": {"pin": "io3.A1"},
        "interlocks.one": {"exclusive": ["a", "b"]},
    }
    sim = simulate(permitted_by("one is not active", changes))
    sim.run(5)
    started = len(rises(sim, "pump"))
    change(sim, "io3", "dead", 5)
    assert len(rises(sim, "pump")) == started and not sim.is_on("pump")


@pytest.mark.parametrize("milliamps", [3.7, 0.1])
def test_an_alarm_that_stays_on_a_failing_sensor_lets_nothing_start(simulate, milliamps):
    changes = {"values.oil": value(high=50), "outputs.pump": {"pin": "D", "switch": "D"}}
    sim = simulate(permitted_by("oil is high", changes), start={"oil": 80})
    sim.run(5)
    change(sim, "oil.hum_volts", milliamps * 0.15, 0.25)
    change(sim, "pump.switch", "on", 5)
    assert causes(sim, "refused") == ["interlock"] and not sim.edges("pump")


@pytest.mark.parametrize("tank", ["dry", "wet"])
def test_a_dip_of_air_that_is_no_fault_is_not_ignored_as_one(simulate, tank):
    lock = {"interlocks.lock.if_input_fails": "ignore"}
    sim = simulate(permitted_by("TK1 is wet", lock, CARGO), start={"TK1": tank})
    sim.run(30)
    edges = sim.edges("pump")
    change(sim, "ejector_air", 3.9, 0.2)
    change(sim, "ejector_air", 4.5, 30)
    assert sim.edges("pump") == edges and sim.is_on("pump") == (tank == "wet") and not faults(sim)
    change(sim, "ejector_air", 0, 3)
    assert sim.is_on("pump")


@pytest.mark.parametrize(("choice", "is_on"), [(None, False), ("ignore", False), ("act", True)])
def test_a_condition_on_an_output_has_its_own_word_on_a_failed_input(simulate, choice, is_on):
    output = {"pin": "D", "on_when": "level is high"} | (
        {"if_input_fails": choice} if choice else {}
    )
    sim = simulate(ship({"values.level": value(high=70), "outputs.pump": output}, BARE))
    change(sim, "level", "open", 2)
    assert sim.is_on("pump") == is_on
    assert switched(sim, "pump") == [("switch_on", "faulty", None)] * is_on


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


def test_an_acknowledged_alarm_bars_a_restart(simulate):
    sim = simulate({"switches.flood": {"pin": "D", "alarm": True}}, start=KEY_ON | {"flood": "on"})
    push(sim, "acknowledge")
    assert refused(sim.hub.restart) == ("engaged", "configuration")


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


@pytest.mark.parametrize("failed", ["order", "actual"])
def test_an_off_order_alarm_outlasts_its_sensor(simulate, failed):
    values = {"order": value(), "actual": value(ordered_by="order")}
    sim = simulate(ship({"values": values}, BARE), start={"order": 80, "actual": 20})
    sim.run(15)
    push(sim, "acknowledge")
    change(sim, failed, "open", 3)
    assert "alarm" in sim.hub.point("actual").flags


@pytest.mark.parametrize("seed", range(3))
def test_an_off_order_alarm_outlasts_noise_on_the_order(simulate, seed):
    values = {"order": value(), "actual": value(ordered_by="order")}
    sim = simulate(ship({"values": values}, BARE), start={"order": 80, "actual": 0}, seed=seed)
    sim.run(15)
    push(sim, "acknowledge")
    change(sim, "order.hum_volts", 3.6e-3 * 150, 10)
    assert "alarm" in sim.hub.point("actual").flags
    assert not sim.events("alarm_cleared")


def watched_while_open(**keys):
    low = value(low=20, only_while="V1 is open", **keys)
    return {"valves.V1": valve(), "values.oil": low}


@seeds
def test_a_pot_that_turns_noisy_ends_no_alarm_and_drops_no_safe_state(simulate, seed):
    changes = watched_while_open(delay_s=5)
    changes["interlocks.left_open"] = {"alarm": True, "when_any": ["V1 is open"]}
    changes["outputs.horn"] = {"pin": "D", "on_when": "V1 is open", "if_input_fails": "act"}
    sim = simulate(ship(changes, BARE), start={"V1": 100, "oil": 10}, seed=seed)
    sim.run(7)
    change(sim, "V1", "noisy", 3)
    assert {entry.point for entry in sim.events("alarm")} == {"oil", "left_open"}
    assert not sim.events("alarm_gone")
    assert len(sim.edges("horn")) == 1


@pytest.mark.parametrize(
    ("name", "on", "off"), [("V1", "noisy", "normal"), ("oil.hum_volts", 21e-3 * 150, 0)]
)
def test_bursts_of_noise_do_not_start_a_delay_anew(simulate, name, on, off):
    sim = simulate(ship(watched_while_open(delay_s=30), BARE), start={"V1": 100, "oil": 10})
    for _ in range(3):
        sim.run(15)
        change(sim, name, on, 0.3)
        sim.set(name, off)
    assert causes(sim, "alarm", "oil") == ["low"]


def test_a_dead_chip_does_not_wait_behind_the_sensors_that_a_reset_woke(simulate):
    values = {f"values.P{n}": value() for n in range(56)}
    sim = simulate(ship(values | {"outputs.pump.pin": "io2.A0"}, BARE))
    push(sim, "reset", 0.11)
    change(sim, "io2", "dead")
    assert sim.events("fault", point="io2")[0].t < 0.11 + 0.1


@pytest.mark.parametrize("is_guarded", [False, True])
@pytest.mark.parametrize(("end", "start", "target"), [("shut", 0, 100), ("open", 100, 0)])
def test_nothing_starts_on_a_valve_that_is_setting_off(simulate, end, start, target, is_guarded):
    changes = {"outputs.pump": {"pin": "D", "switch": "D"}, "switches.bar": {"pin": "D"}}
    if is_guarded:
        changes["interlocks.guard"] = {"permit": ["V3", "V3 closing"], "when_all": ["bar is off"]}
    config = permitted_by(f"V3 is {end}", changes, CARGO)
    solenoid = "V3.open_solenoid" if target else "V3.close_solenoid"
    started = 0
    for scans in range(-4, 8):
        sim = simulate(config, start={"V3": start})
        sim.run(2)
        sim.plan(sim.now + 0.2 + 0.025 * scans, lambda sim=sim: sim.set("pump.switch", "on"))
        sim.run(0.2)
        sim.hub.set_valve("V3", target)
        sim.run(1)
        assert all(time_s < rises(sim, solenoid)[0] for time_s in rises(sim, "pump"))
        started += len(rises(sim, "pump"))
    assert 0 < started < 12


@seeds
def test_a_failing_sensor_does_not_turn_an_alarm_into_its_opposite(simulate, seed):
    config = ship({"values.level": value(low=20, high=80, delay_s=0)}, BARE)
    sim = simulate(config, seed=seed, start={"level": 5})
    sim.run(3)
    change(sim, "level.hum_volts", 21 * 0.15, 10)
    assert causes(sim, "alarm") == ["low"] and len(faults(sim)) == 1


def test_a_reading_past_the_widest_range_keeps_its_sign_in_the_log(simulate):
    wide = value(range=[-30000, 30000], decimals=0, high=20000)
    sim = simulate(ship({"values.wide": wide}, BARE), start={"wide": 0})
    change(sim, "wide.milliamps", 20.9, 8)
    assert [entry.details["value"] for entry in sim.events("alarm")] == [32767]


def test_the_first_to_ask_during_a_pause_keeps_the_exclusive(simulate):
    outputs = {name: {"pin": "D", "switch": "D"} for name in ("ahead", "astern")}
    gear = {"exclusive": ["ahead", "astern"], "pause_s": 5}
    sim = simulate(ship({"outputs": outputs, "interlocks.gear": gear}, BARE))
    sim.run(5)
    for name, state in (("ahead", "on"), ("ahead", "off"), ("astern", "on"), ("ahead", "on")):
        change(sim, f"{name}.switch", state, 1)
    sim.run(5)
    assert len(rises(sim, "ahead")) == 1
    assert rises(sim, "astern") == [pytest.approx(11, abs=0.2)]


def test_lost_air_shows_in_time_from_just_under_4_ma(simulate):
    sim = simulate(ship({}, CARGO))
    sim.run(3)
    change(sim, "ejector_air.milliamps", 3.75, 1.5)
    assert faults(sim) == [("ejector_air", "supply_lost")]


def test_an_output_that_is_let_go_does_not_start_on_its_own_doubt(simulate):
    changes = {
        "values.level": value(low=20, delay_s=30),
        "switches.door": {"pin": "D"},
        "outputs.pump": {"pin": "D", "on_when": "level is not low"},
    }
    sim = simulate(permitted_by("door is on", changes), start={"level": 50})
    sim.run(3)
    change(sim, "level", 5, 5)
    change(sim, "door", "on", 10)
    assert not sim.edges("pump")
    change(sim, "level", 50, 2)
    assert sim.is_on("pump")


def test_a_switch_that_is_unsettled_is_not_ignored_as_a_failed_one_is(simulate):
    lock = {"permit": ["pump"], "when_all": ["gate is on"], "if_input_fails": "ignore"}
    config = permitted_by("", {"switches.gate": {"pin": "A"}, "interlocks.lock": lock})
    sim = simulate(config, longest_stride_s=0)
    for state in ("on", "off") * 3:
        change(sim, "gate", state, 0.07)
    sim.run(8)
    assert not sim.edges("pump") and not faults(sim)
    change(sim, "gate", "open")
    assert sim.is_on("pump")


def test_a_limit_that_is_watched_on_the_word_of_a_dead_chip_grants_no_permit(simulate):
    changes = {
        "outputs.fan": {"pin": "io3.A0", "on_when": "always"},
        "values.level": value(low=20, only_while="fan is off"),
    }
    sim = simulate(permitted_by("level is low", changes), start={"level": 50})
    sim.run(2)
    change(sim, "level", 10, 3)
    change(sim, "io3", "dead", 10)
    assert ("level", "low") in alarms(sim) and not sim.edges("pump")


@seeds
@pytest.mark.parametrize("zone", ["J", "A"])
def test_a_loop_that_hums_at_a_break_grants_no_permit(simulate, seed, zone):
    config = permitted_by(f"{zone} is not in alarm", {}, SMALL)
    sim = simulate(config, seed=seed, start={f"{zone}.hum_volts": 1.63e-3 * 47}, longest_stride_s=0)
    sim.run(10)
    assert not sim.edges("pump")
    change(sim, f"{zone}.hum_volts", 0, 4)
    assert sim.is_on("pump")


def test_a_loop_that_begins_to_chatter_is_in_doubt_before_its_fault_shows(simulate):
    config = permitted_by("J is not in alarm", {"outputs.pump": {"pin": "D", "switch": "D"}}, SMALL)
    sim = simulate(config, longest_stride_s=0)
    sim.run(1.01)
    chatter(sim, "J", "open", 3)
    change(sim, "pump.switch", "on", 3)
    assert not sim.edges("pump") and not faults(sim)
    change(sim, "pump.switch", "off")
    change(sim, "pump.switch", "on")
    assert sim.is_on("pump")


def test_a_broken_loop_that_is_enabled_while_it_is_blind_grants_no_permit(simulate):
    sim = simulate(permitted_by("A is not in alarm", {}, SMALL), start=KEY_ON | {"A": "call_point"})
    change(sim, "A", "open")
    sim.hub.disable("A", 10)
    push(sim, "reset")
    sim.hub.enable("A")
    sim.run(6)
    assert not sim.edges("pump")
