"""What cannot be told yet ends no alarm, lets nothing start, and holds up no trip."""

import pytest

from ships import BARE, CARGO, digital, ship, value, valve
from steps import KEY_ON, causes, change, faults, push, restart, rises

POT_SHORT_EDGE_VOLTS = 3.1815
JOG = "manual_switch open_button close_button"
PUMP = {"outputs.pump": {"pin": "D", "on_when": "always"}}
seeds = pytest.mark.parametrize("seed", range(1, 5))


def permitted_by(condition, changes, base=BARE):
    permit = {"interlocks.lock": {"permit": ["pump"], "when_all": [condition]}}
    return ship(PUMP | permit | changes, base)


def tripped_valves(*names, **changes):
    for name in names:
        changes[f"valves.{name}"] = valve(30)
        changes[f"switches.stop_{name}"] = {"pin": "D"}
        changes[f"interlocks.shut_{name}"] = {"trip": [name], "when_any": [f"stop_{name} is on"]}
    return ship(changes, BARE)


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


@pytest.mark.parametrize("hum_s", [0.4, 0.7, 1, 2])
def test_a_trip_shuts_its_valve_through_a_moment_of_hum(simulate, hum_s):
    sim = simulate(tripped_valves("V1"), start={"V1": 100})
    change(sim, "stop_V1", "on", 10)
    change(sim, "V1.hum_volts", POT_SHORT_EDGE_VOLTS, hum_s)
    change(sim, "V1.hum_volts", 0, 60)
    assert sim.hub.point("V1").value <= 2


@pytest.mark.parametrize("is_reset_first", [True, False])
def test_a_standing_trip_goes_before_one_that_was_reset(simulate, is_reset_first):
    config = tripped_valves("V1", "V2", hydraulics={"most_moving": 1})
    sim = simulate(config, start={"V1": 100, "V2": 100})
    change(sim, "stop_V2", "on", 2)
    change(sim, "stop_V2", "off")
    if not is_reset_first:
        change(sim, "stop_V1", "on")
    push(sim, "reset")
    change(sim, "stop_V1", "on", 5)
    assert sim.is_on("V1.close_solenoid")


@pytest.mark.parametrize("every_s", [4, 10, 20])
def test_air_that_dips_again_and_again_is_one_fault_until_it_is_steady(simulate, every_s):
    sim = simulate(ship({}, CARGO))
    for _ in range(8):
        change(sim, "ejector_air", 3.9, 0.6)
        change(sim, "ejector_air", 4.1, every_s - 0.6)
    assert faults(sim) == [("ejector_air", "unsteady")]
    sim.run(30)
    assert causes(sim, "fault_gone") == ["unsteady"]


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


def test_a_tripped_valve_loses_its_turn_to_no_lesser_order(simulate):
    config = tripped_valves("V1", "V2", hydraulics={"most_moving": 1})
    sim = simulate(config)
    sim.hub.set_valve("V1", 100)
    sim.hub.set_valve("V2", 100)
    sim.run(8)
    change(sim, "stop_V1", "on", 2.5)
    assert sim.is_on("V1.close_solenoid") and not sim.edges("V2.open_solenoid")
    assert not sim.events("refused")


def test_a_jog_does_not_open_a_reversed_valve_past_its_guard(simulate):
    config = tripped_valves("V1", hydraulics=digital(JOG))
    sim = simulate(config)
    change(sim, "V1", "reversed")
    change(sim, "hydraulics.manual_switch", "on")
    change(sim, "hydraulics.close_button", "on", 15)
    assert faults(sim) == [("V1", "wrong_direction")] and sim.hub.point("V1").value < 8


@pytest.mark.parametrize("upset", ["restart", "converter"])
def test_a_disabled_zone_that_cannot_be_seen_rearms_no_branch(simulate, upset):
    probes = {f"heat.zones.P{n}": {"probe": f"GP{10 + n}"} for n in range(4)}
    zone, heat = ("P3", 70) if upset == "restart" else ("L", "alarm")
    sim = simulate(probes | {"foam.branches.MV2.zones": [zone]}, start=KEY_ON)
    change(sim, zone, heat, 7)
    push(sim, "foam.stop_button")
    sim.hub.disable(zone, 2)
    push(sim, "reset", 5)
    if upset == "restart":
        restart(sim, "exception")
    else:
        change(sim, "adc2", "dead", 5)
        change(sim, "adc2", "normal")
    sim.run(130)
    assert len(sim.events("fire")) == 2 and len(sim.events("release")) == 1


def test_a_disabled_zone_that_has_cooled_rearms_its_branch(simulate):
    sim = simulate(start=KEY_ON)
    change(sim, "L", "alarm")
    push(sim, "foam.stop_button")
    push(sim, "acknowledge")
    sim.hub.disable("L", 60)
    push(sim, "reset", 2)
    assert sim.hub.point("MV2").cause == "disarmed"
    change(sim, "L", "normal", 2)
    assert not sim.hub.point("MV2").flags


def test_a_mode_switch_that_returns_with_a_hot_zone_is_read_first(simulate):
    sim = simulate({"foam.manual_switch": "adc2.4"})
    change(sim, "adc2", "dead")
    sim.set("foam.manual_switch", "on")
    change(sim, "L", "alarm")
    change(sim, "adc2", "normal", 5)
    assert sim.events("fire") and not sim.edges("MV2")


def test_a_bell_circuit_that_hums_at_a_short_is_one_lasting_fault(simulate):
    sim = simulate(longest_stride_s=0)
    change(sim, "heat.bell.hum_volts", 0.5067, 60)
    assert sim.events("fault") and not [e for e in sim.events("fault_gone") if e.t > 10]


@pytest.mark.parametrize("noise_counts", [0, 40])
def test_a_trip_drives_a_shut_and_reversed_valve_once_and_briefly(simulate, noise_counts):
    sim = simulate(tripped_valves("V1"), noise_counts=noise_counts)
    change(sim, "V1", "reversed")
    change(sim, "stop_V1", "on", 120)
    assert len(rises(sim, "V1.close_solenoid")) == 1 and sim.hub.point("V1").value < 9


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


def test_a_correction_waits_for_a_trip(simulate):
    slow_to_settle = {"valves.V1": valve(30, settle_s=10), "hydraulics": {"most_moving": 1}}
    sim = simulate(tripped_valves("V2", **slow_to_settle), start={"V2": 100, "V1.overrun_s": 1.5})
    sim.run(12)
    sim.hub.set_valve("V1", 50)
    sim.run(18)
    change(sim, "stop_V2", "on", 11)
    assert sim.is_on("V2.close_solenoid") and not sim.edges("V1.close_solenoid")


def test_the_log_says_what_ended_a_jog_and_an_order(simulate):
    sim = simulate(ship({"valves.V1": valve(), "hydraulics": digital(JOG)}, BARE))
    sim.hub.set_valve("V1", 100)
    sim.run(2)
    change(sim, "hydraulics.manual_switch", "on", 3)
    push(sim, "hydraulics.open_button", 2)
    assert causes(sim, "valve_stop") == ["panel", "panel"]


def test_a_disabled_zone_that_was_never_hot_keeps_no_branch_disarmed(simulate):
    sim = simulate({"foam.branches.MV2.zones": ["L", "T1"]}, start=KEY_ON)
    change(sim, "T1", "open")
    sim.hub.disable("T1", 600)
    change(sim, "service_key", "off")
    change(sim, "L", "alarm")
    push(sim, "foam.stop_button")
    restart(sim)
    change(sim, "L", "normal")
    push(sim, "reset", 2)
    change(sim, "L", "alarm")
    assert sim.is_on("MV2")


@pytest.mark.parametrize("has_key_reset", [False, True])
def test_a_hot_zone_that_fails_off_watch_rearms_only_by_the_key(simulate, has_key_reset):
    sim = simulate(start=KEY_ON)
    change(sim, "L", "alarm")
    push(sim, "foam.stop_button")
    sim.hub.disable("L", 1)
    push(sim, "reset", 2)
    change(sim, "L", "open", 70)
    restart(sim)
    if has_key_reset:
        push(sim, "reset")
    change(sim, "L", "alarm", 3)
    assert sim.is_on("MV2") == has_key_reset


@pytest.mark.parametrize("milliamps", [3.7, 0.1])
def test_an_alarm_that_stays_on_a_failing_sensor_lets_nothing_start(simulate, milliamps):
    changes = {"values.oil": value(high=50), "outputs.pump": {"pin": "D", "switch": "D"}}
    sim = simulate(permitted_by("oil is high", changes), start={"oil": 80})
    sim.run(5)
    change(sim, "oil.hum_volts", milliamps * 0.15, 0.25)
    change(sim, "pump.switch", "on", 5)
    assert causes(sim, "refused") == ["interlock"] and not sim.edges("pump")


@pytest.mark.parametrize(
    ("fault", "end"), [("open", "no_reading"), ("reversed", "wrong_direction")]
)
def test_the_log_says_what_ended_an_order_to_a_failed_valve(simulate, fault, end):
    sim = simulate(tripped_valves("V1"), start={"V1": 50})
    change(sim, "V1", fault, 2)
    change(sim, "stop_V1", "on", 60)
    push(sim, "acknowledge")
    if fault == "reversed":
        sim.hub.set_valve("V1", 0)
    sim.run(10)
    assert causes(sim, "valve_stop") == [end]


def test_an_order_that_takes_a_valve_over_is_logged(simulate):
    sim = simulate(
        ship({"valves.V1": valve(), "hydraulics": {"dial": "A", "set_button": "D"}}, BARE)
    )
    sim.hub.set_valve("V1", 100)
    change(sim, "hydraulics.dial", 100)
    push(sim, "hydraulics.set_button")
    assert causes(sim, "valve_order") == ["serial", "panel"]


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


def test_a_pot_that_comes_back_during_a_jog_shows_no_wrong_direction(simulate):
    sim = simulate(tripped_valves("V1", hydraulics=digital(JOG)))
    change(sim, "hydraulics.manual_switch", "on")
    change(sim, "V1", "open", 2)
    change(sim, "hydraulics.open_button", "on", 20)
    change(sim, "hydraulics.open_button", "off", 3)
    change(sim, "hydraulics.close_button", "on", 3)
    change(sim, "V1", "normal", 5)
    assert faults(sim) == [("V1", "open")] and sim.is_on("V1.close_solenoid")


def test_the_log_says_that_a_trip_gave_up_on_a_valve_known_to_be_reversed(simulate):
    sim = simulate(tripped_valves("V1"), start={"V1": 50})
    sim.set("V1", "reversed")
    sim.hub.set_valve("V1", 0)
    sim.run(10)
    change(sim, "stop_V1", "on", 10)
    assert causes(sim, "valve_stop") == ["wrong_direction"]


def test_a_jog_of_a_stuck_valve_does_not_keep_it_in_doubt(simulate):
    changes = {"valves.V1": valve(), "valves.V2": valve(), "hydraulics": digital(JOG)}
    changes["switches.running"] = {"pin": "D"}
    changes["interlocks.lock"] = {"trip": ["pump"], "when_all": ["V1 is shut", "running is on"]}
    sim = simulate(ship(PUMP | changes | {"hydraulics.selector": "A"}, BARE))
    sim.set("V1", "stuck")
    change(sim, "hydraulics.manual_switch", "on", 2)
    change(sim, "hydraulics.open_button", "on")
    change(sim, "running", "on", 3)
    assert sim.is_on("V1.open_solenoid") and not sim.is_on("pump")


def test_a_stuck_valve_that_is_tried_again_and_again_starves_no_other_trip(simulate):
    config = tripped_valves("V1", "V2", hydraulics={"most_moving": 1})
    sim = simulate(config, start={"V1": 100, "V2": 100})
    sim.set("V1", "stuck")
    change(sim, "stop_V1", "on", 0.2)
    sim.set("stop_V2", "on")
    for _ in range(45):
        push(sim, "reset", 1)
    assert sim.hub.point("V2").value <= 2


def test_a_loose_chip_under_the_open_solenoid_holds_up_no_trip(simulate):
    changes = {"valves.V1": valve(30, open_solenoid="io3.A0"), "switches.stop_V1": {"pin": "D"}}
    changes["interlocks.shut"] = {"trip": ["V1"], "when_any": ["stop_V1 is on"]}
    sim = simulate(ship(changes, BARE), start={"V1": 100})
    sim.set("stop_V1", "on")
    for _ in range(70):
        change(sim, "io3", "reset", 0.5)
    assert sim.hub.point("V1").value <= 2


@seeds
def test_a_pot_that_hums_well_below_shut_is_one_fault_and_not_shut(simulate, seed):
    config = permitted_by("V1 is shut", {"valves.V1": valve(30)})
    sim = simulate(config, seed=seed, start={"V1": 60})
    sim.run(3)
    change(sim, "V1.hum_volts", 0.225, 20)
    assert faults(sim) == [("V1", "out_of_range")]
    assert not [time_s for time_s in rises(sim, "pump") if time_s > sim.events("fault")[0].t]
    change(sim, "V1.hum_volts", 0, 10)
    assert sim.events("fault_gone")


def test_a_trip_waits_for_a_valve_that_has_only_ever_been_jogged(simulate):
    setter = digital(JOG) | {"most_moving": 1, "selector": "A"}
    sim = simulate(tripped_valves("V1", "V2", hydraulics=setter), start={"V2": 100})
    change(sim, "hydraulics.manual_switch", "on")
    change(sim, "hydraulics.open_button", "on", 2)
    change(sim, "hydraulics.open_button", "off", 0.5)
    change(sim, "stop_V2", "on", 2)
    assert causes(sim, "boot") == ["power_on"] and sim.is_on("V2.close_solenoid")
