"""Promises 6 and 7 for valves: a trip shuts them, and nothing else moves them by itself."""

import pytest

from alarmhub.config.plan import make_plan
from ships import BARE, CARGO, PUMP, digital, permitted_by, ship, tripped_valves, value, valve
from steps import (
    causes,
    change,
    faults,
    push,
    rises,
)

POT_SHORT_EDGE_VOLTS = 3.1815
JOG = "manual_switch open_button close_button"
seeds = pytest.mark.parametrize("seed", range(1, 5))
TRIP = {
    "switches": {"stop": {"pin": "D"}},
    "interlocks": {"shut": {"trip": ["V1"], "when_any": ["stop is on"]}},
}
VALVE = {"pot": "A", "open_solenoid": "D", "close_solenoid": "D"}
TRIPPED_VALVE = ship(TRIP | {"valves": {"V1": VALVE}}, BARE)
PERMITTED_BY_VALVE = ship(
    {
        "valves": {"V1": VALVE},
        "outputs": {"pump": {"pin": "D", "on_when": "always"}},
        "interlocks": {"lined_up": {"permit": ["pump"], "when_all": ["V1 is not shut"]}},
    },
    BARE,
)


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


@pytest.mark.parametrize("noise_counts", [0, 40])
def test_a_trip_drives_a_shut_and_reversed_valve_once_and_briefly(simulate, noise_counts):
    sim = simulate(tripped_valves("V1"), noise_counts=noise_counts)
    change(sim, "V1", "reversed")
    change(sim, "stop_V1", "on", 120)
    assert len(rises(sim, "V1.close_solenoid")) == 1 and sim.hub.point("V1").value < 9


def test_a_correction_waits_for_a_trip(simulate):
    slow_to_settle = {"valves.V1": valve(30, settle_s=10), "hydraulics": {"most_moving": 1}}
    sim = simulate(tripped_valves("V2", **slow_to_settle), start={"V2": 100, "V1.overrun_s": 1.5})
    sim.run(12)
    sim.hub.set_valve("V1", 50)
    sim.run(18)
    change(sim, "stop_V2", "on", 11)
    assert sim.is_on("V2.close_solenoid") and not sim.edges("V1.close_solenoid")


def test_a_pot_that_comes_back_during_a_jog_shows_no_wrong_direction(simulate):
    sim = simulate(tripped_valves("V1", hydraulics=digital(JOG)))
    change(sim, "hydraulics.manual_switch", "on")
    change(sim, "V1", "open", 2)
    change(sim, "hydraulics.open_button", "on", 20)
    change(sim, "hydraulics.open_button", "off", 3)
    change(sim, "hydraulics.close_button", "on", 3)
    change(sim, "V1", "normal", 5)
    assert faults(sim) == [("V1", "open")] and sim.is_on("V1.close_solenoid")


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


def test_a_tripped_valve_that_creeps_open_is_shut_again_unasked(simulate):
    lock = {"trip": ["V1"], "when_any": ["stop is on"]}
    sim = simulate(ship({"switches.stop.pin": "D", "interlocks.lock": lock}, CARGO))
    change(sim, "stop", "on", 6)
    change(sim, "V1", "creep", 60)
    change(sim, "V1", "normal", 15)
    assert sim.probe("V1") <= 2
    assert len(rises(sim, "V1.close_solenoid")) >= 3
    assert set(causes(sim, "fault", "V1")) == {"creeping"}


def test_a_stop_over_the_line_ends_a_jog(simulate):
    sim = simulate(ship({}, CARGO), start={"hydraulics.manual_switch": "on"})
    change(sim, "hydraulics.open_button", "on", 4)
    sim.hub.stop_valve("V1")
    sim.run(3)
    assert len(sim.edges("V1.open_solenoid")) == 2
    assert causes(sim, "valve_stop", "V1") == ["serial"]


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


def test_an_order_does_not_set_a_trip_driving_a_reversed_valve_again(simulate):
    sim = simulate(TRIPPED_VALVE, start={"V1": 50})
    change(sim, "V1", "reversed")
    change(sim, "stop", "on", 8)
    push(sim, "acknowledge")
    sim.hub.set_valve("V1", 0)
    sim.run(30)
    assert causes(sim, "valve_order") == ["interlock", "serial"]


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


@pytest.mark.parametrize("lasting_s", [0.1, 0.2, 0.5, 1.5])
@pytest.mark.parametrize("volts", [0.4, 1.5, 2.9])
def test_a_false_reading_that_passes_does_not_keep_a_tripped_valve_open(simulate, volts, lasting_s):
    sim = simulate(tripped_valves("V1"), start={"V1": 100}, longest_stride_s=0)
    change(sim, "stop_V1", "on", 8)
    change(sim, "V1.hum_volts", volts, lasting_s)
    change(sim, "V1.hum_volts", 0, 45)
    assert sim.probe("V1") <= 2
    assert ("V1", "wrong_direction") not in faults(sim)


def test_the_pause_of_an_exclusive_is_no_stall(simulate):
    lock = {"exclusive": ["V1", "pump"], "pause_s": 8}
    sim = simulate(ship({"valves.V1": VALVE, "outputs.pump.pin": "D", "interlocks.x": lock}, BARE))
    sim.run(2)
    sim.hub.set_valve("V1", 100)
    sim.run(50)
    assert rises(sim, "V1.open_solenoid")[0] >= 6
    assert sim.probe("V1") >= 98 and not faults(sim)


def test_a_permit_to_open_that_ends_does_not_cancel_an_order_to_shut(simulate):
    changes = {
        "valves.V1": VALVE | {"on_host_loss": "shut", "stroke_s": 60},
        "outputs.pump": {"pin": "D", "on_host_loss": "off"},
        "interlocks.fed": {"permit": ["V1"], "when_all": ["pump is on"]},
    }
    sim = simulate(ship(changes, BARE))
    sim.hub.set_output("pump", True)
    sim.run(0.2)
    sim.hub.set_valve("V1", 100)
    sim.run(100)
    assert causes(sim, "valve_order") == ["serial", "host_lost"]
    assert sim.probe("V1") <= 2 and not sim.events("refused")


def test_a_valve_that_waits_for_its_turn_finds_its_pot_failed_in_time(simulate):
    sim = simulate(ship({"hydraulics.most_moving": 1}, CARGO), longest_stride_s=0)
    for name in ("V1", "V2"):
        sim.hub.set_valve(name, 100)
    sim.run(2)
    change(sim, "V2", "open", 1)
    assert faults(sim) == [("V2", "open")]
    change(sim, "V2", "normal", 25)
    assert not sim.edges("V2.open_solenoid")


def test_an_order_that_moves_nothing_does_not_make_a_trip_retry_a_reversed_valve(simulate):
    sim = simulate(tripped_valves("V1"), start={"V1": 50})
    sim.set("V1", "reversed")
    change(sim, "stop_V1", "on", 15)
    push(sim, "acknowledge")
    sim.hub.set_valve("V1", round(sim.hub.point("V1").value))
    sim.run(15)
    assert len(rises(sim, "V1.close_solenoid")) == 1


def test_stopping_a_stripping_that_manual_has_just_taken_moves_no_valve(simulate):
    for after_s in (0.03, 0.04, 0.05, 0.06, 0.07, 0.08):
        sim = simulate(ship({}, CARGO), start={"TK1": "wet"}, longest_stride_s=0)
        sim.run(3)
        sim.hub.strip("TK1")
        sim.run(5)
        change(sim, "hydraulics.manual_switch", "on", after_s)
        sim.hub.stop_stripping("TK1")
        sim.run(5)
        assert not sim.edges("V1.close_solenoid")


def test_an_order_that_a_permit_broke_off_for_a_moment_does_not_go_on(simulate):
    """The chip's loss wakes seven other valves, so the refused one has to wait for its turn."""
    changes = {
        f"valves.V{n}": valve(open_solenoid=f"io4.A{n}", close_solenoid=f"io4.B{n}")
        for n in range(7)
    }
    changes |= {"valves.V9": valve(60), "outputs.oil": {"pin": "io4.A7", "on_when": "always"}}
    changes["interlocks.lock"] = {"permit": ["V9"], "when_all": ["oil is on"]}
    sim = simulate(ship(changes, BARE), longest_stride_s=0)
    for scans in range(30):
        sim.run(3)
        sim.hub.set_valve("V9", 100)
        sim.run(0.5 + 0.025 * scans)
        change(sim, "io4", "reset")
    assert len(rises(sim, "V9.open_solenoid")) == 30


def test_a_stall_does_not_make_a_trip_drive_a_reversed_valve_again(simulate):
    sim = simulate(TRIPPED_VALVE, start={"V1": 94})
    sim.set("V1", "reversed")
    change(sim, "stop", "on", 8)
    push(sim, "acknowledge")
    sim.hub.set_valve("V1", 0)
    sim.run(60)
    assert len(rises(sim, "V1.close_solenoid")) == 2
    assert faults(sim) == [("V1", "wrong_direction")]


@pytest.mark.parametrize("after_s", [1, 1.2])
@pytest.mark.parametrize(("ailment", "found"), [("normal", []), ("reversed", ["wrong_direction"])])
def test_a_fast_valve_on_a_busy_ship_is_not_taken_for_noise(simulate, ailment, found, after_s):
    values = {f"X{n}": value() for n in range(63)}
    config = ship(TRIP | {"valves": {"V1": valve(5)}, "values": values}, BARE)
    sim = simulate(config, start={"V1": 90 if ailment == "normal" else 10}, longest_stride_s=0)
    sim.set("V1", ailment)
    for name in values:
        sim.ramp(name, 100, 20)
    sim.run(after_s)
    change(sim, "stop", "on", 9)
    assert causes(sim, "fault", "V1") == found


@pytest.mark.parametrize("ends", [(2000, 3000), (3900, 2900)])
def test_a_pot_with_a_short_span_high_in_the_range_is_believed_at_its_ends(simulate, ends):
    changes = {"valves.V1": valve(shut_counts=ends[0], open_counts=ends[1])}
    changes["interlocks.lock.if_input_fails"] = "ignore"
    sim = simulate(permitted_by("V1 is not shut", changes))
    sim.run(4)
    assert not sim.edges("pump")
    for percent in (100, 0):
        sim.hub.set_valve("V1", percent)
        sim.run(25)
    assert len(sim.events("valve_arrived")) == 2 and not faults(sim)
