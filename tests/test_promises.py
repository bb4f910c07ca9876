"""The promises on fire and foam, where a scenario file would hold one case only."""

import pytest

from alarmhub.advice import warnings, zone_timings
from alarmhub.errors import InvalidFileError
from ships import BARE, ship, smoke_zone
from steps import (
    KEY_ON,
    alarms,
    causes,
    change,
    faults,
    near,
    push,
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
    assert causes(sim, "warning", "MV2") == ["disarmed"]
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


@pytest.mark.parametrize("order", ["disable", "walk_test"])
def test_heat_in_a_zone_off_watch_does_not_wake_an_interrupted_release(simulate, order):
    sim = simulate(WARNING, start=KEY_ON)
    change(sim, "L", "alarm")
    change(sim, "L", "normal")
    restart(sim)
    getattr(sim.hub, order)("L", 5)
    change(sim, "L", "alarm", 10)
    assert ("MV2", "interrupted") in alarms(sim) and not sim.edges("MV2")


def test_an_old_alarm_stays_old_while_its_second_vote_comes_and_goes(simulate):
    sim = simulate(WARNING | VOTE | {"foam.branches.MV2.failed_zone_votes": True}, start=KEY_ON)
    change(sim, "J", "open")
    change(sim, "L", "alarm")
    change(sim, "L", "normal")
    restart(sim)
    sim.hub.disable("J", 1)
    sim.run(75)
    assert ("MV2", "interrupted") in alarms(sim) and not sim.edges("MV2")


def test_a_failed_zone_in_walk_test_gives_no_vote(simulate):
    sim = simulate(VOTE | {"foam.branches.MV2.failed_zone_votes": True}, start=KEY_ON)
    sim.hub.walk_test("J", 5)
    change(sim, "J", "open")
    change(sim, "L", "alarm")
    assert not sim.edges("MV2")


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("edge_ma", [1.63, 10.78, 37.92, 65])
def test_a_noisy_supervised_stop_is_a_fault_and_holds_no_foam_back(simulate, edge_ma, seed):
    sim = simulate(SUPERVISED | WARNING, seed=seed)
    change(sim, "L", "alarm")
    change(sim, "foam.stop_button.hum_volts", edge_ma * 0.047, 12)
    assert sim.is_on("MV2") and len(sim.events("release_stopped")) <= 1
    assert "fault" in sim.hub.point("foam").flags


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_noise_neither_presses_a_shorted_button_nor_turns_a_key_off(simulate, seed):
    sim = simulate(SUPERVISED, seed=seed)
    change(sim, "MV6.button.hum_volts", 65 * 0.047, 10)
    change(sim, "foam.inhibit_key", "on")
    change(sim, "L", "alarm")
    change(sim, "foam.inhibit_key.hum_volts", OPEN_EDGE_VOLTS, 20)
    assert not sim.edges("MV6") and not sim.edges("MV2")


def test_without_fram_a_short_restart_keeps_a_stuck_stop_and_a_failed_pump(simulate):
    sim = simulate({"spi.fram_cs": None}, start={"foam.pump": "dead"})
    change(sim, "foam.stop_button", "on", 11)
    change(sim, "L", "alarm", 50)
    restart(sim, "exception")
    assert sim.is_on("MV2")
    assert shown(sim, "foam.pump")[3] == "failed_to_start"


def test_with_dead_fram_a_walk_test_outlives_a_short_restart_by_ten_minutes(simulate):
    sim = simulate(start=KEY_ON)
    change(sim, "fram", "dead", 2)
    sim.hub.walk_test("L", 60)
    change(sim, "L", "alarm")
    restart(sim, "exception")
    sim.run(610)
    assert rises(sim, "MV2") == [near(604, 3)]


def test_check_warns_of_a_branch_that_a_button_cannot_supply_or_a_dead_chip_leaves_open():
    changes = {"foam.pump_button": None, "foam.second_pump_button": None}
    changes |= {"foam.stop_button": "io6.A0", "foam.inhibit_key": "io6.A1"}
    found = {
        (w.key, w.message[:12])
        for w in warnings(ship(changes | {"foam.branches.MV2.valve": "io6.A2"}))
    }
    assert ("foam.branches.MV6.button", "this opens t") in found
    assert [key for key, words in found if words == "if io6 dies "] == ["foam.branches.MV6.valve"]


@pytest.mark.parametrize(("on_s", "off_s"), [(0.15, 0.1), (0.3, 0.3), (0.2, 0.15)])
def test_a_supervised_stop_that_is_pressed_again_and_again_holds(simulate, on_s, off_s):
    sim = simulate(SUPERVISED)
    change(sim, "L", "alarm", 3)
    change(sim, "foam.stop_button", "on", 0.2)
    change(sim, "foam.stop_button", "off", 0.2)
    for _ in range(12):
        change(sim, "foam.stop_button", "on", on_s)
        change(sim, "foam.stop_button", "off", off_s)
    sim.run(30)
    assert len(rises(sim, "MV2")) == 1 and not sim.is_on("MV2")


@pytest.mark.parametrize("let_go", [True, False])
@pytest.mark.parametrize(("part", "failure"), [("adc3", "dead"), ("foam.stop_button", "open")])
def test_a_stop_holds_when_its_wire_or_converter_fails_just_after(simulate, part, failure, let_go):
    sim = simulate(SUPERVISED | {"foam.stop_button": "adc3.2"})
    change(sim, "L", "alarm", 3)
    change(sim, "foam.stop_button", "on", 0.3)
    if let_go:
        change(sim, "foam.stop_button", "off", 0.3)
    change(sim, part, failure, 5)
    change(sim, "foam.stop_button", "off", 0)
    change(sim, "adc3", "normal", 30)
    assert len(rises(sim, "MV2")) == 1 and not sim.is_on("MV2")


def test_with_dead_fram_a_stopped_branch_opened_by_hand_starts_no_pump_at_a_restart(simulate):
    sim = simulate(WARNING | {"foam.branches.MV2.button": "D"})
    change(sim, "fram", "dead", 2)
    change(sim, "L", "alarm", 2)
    sim.press("foam.stop_button")
    sim.run(2)
    sim.press("MV2.button")
    sim.run(10)
    restart(sim, "exception")
    sim.run(20)
    assert sim.is_on("MV2") and not sim.events("pump_start")


def test_without_fram_an_unreadable_manual_switch_outlives_a_short_restart(simulate):
    sim = simulate({"spi.fram_cs": None, "foam.manual_switch": "A"})
    change(sim, "foam.manual_switch", "on", 1)
    change(sim, "foam.manual_switch", "open", 1)
    change(sim, "L", "alarm", 2)
    restart(sim, "exception")
    sim.run(30)
    assert not sim.edges("MV2")


@pytest.mark.parametrize(("zones", "is_warned"), [(8, False), (32, True)])
def test_check_warns_where_a_short_restart_has_no_room_for_every_trip(zones, is_warned):
    trip = {"trip": ["pump"], "when_any": ["stop is on"]}
    plant = {"heat": {"bell": "D", "zones": {f"H{n}": {"loop": "A"} for n in range(zones)}}}
    plant |= {"switches": {"stop": {"pin": "D"}}, "outputs": {"pump": {"pin": "D"}}}
    config = ship(plant | {"interlocks": {f"t{n}": trip for n in range(20)}}, BARE)
    assert any("can forget a trip" in w.message for w in warnings(config)) == is_warned


@pytest.mark.parametrize("call", ["heat", "button"])
def test_a_call_cranks_an_engine_that_was_stopped_behind_a_stuck_switch(simulate, call):
    sim = simulate()
    push(sim, "foam.pump_button", 20)
    change(sim, "foam.pump_pressure", "short")
    change(sim, "foam.pump", "stall")
    change(sim, "foam.pump", "normal", 60)
    sim.set("L", "alarm") if call == "heat" else sim.press("foam.pump_button")
    sim.run(30)
    assert len(sim.events("pump_start")) == 2
    assert len(rises(sim, "MV5")) == 1 and sim.is_on("MV5")


def test_a_second_release_leaves_the_engine_that_feeds_the_first_alone(simulate):
    sim = simulate({"foam.branches.MV6.zones": ["J"]})
    change(sim, "L", "alarm", 90)
    change(sim, "J", "alarm")
    push(sim, "foam.pump_button", 30)
    assert sim.is_on("MV6") and len(sim.events("pump_start")) == 1


def test_a_branch_button_does_not_cost_the_supply_when_a_stuck_stop_is_undone(simulate):
    sim = simulate({"foam.branches.MV2.button": "D"})
    change(sim, "L", "alarm", 20)
    change(sim, "L", "normal")
    change(sim, "foam.stop_button", "on", 2)
    push(sim, "reset", 2)
    push(sim, "MV2.button", 30)
    assert sim.is_on("MV2") and sim.is_on("MV5")


@pytest.mark.parametrize(("part", "failure"), [("io5", "dead"), ("foam.stop_button", "on")])
def test_a_release_that_a_failure_broke_off_does_not_start_over_in_manual(simulate, part, failure):
    sim = simulate("tanker")
    change(sim, "L", "alarm", 25)
    change(sim, part, failure, 3)
    change(sim, "foam.manual_switch", "on", 3)
    change(sim, "io5", "normal", 40)
    assert len(rises(sim, "MV2")) == 1 and "interrupted" in causes(sim, "alarm", "MV2")


def test_a_release_starts_over_when_all_its_zones_on_watch_have_failed(simulate):
    sim = simulate(WARNING | {"foam.branches.MV2.zones": ["L", "J"]}, start=KEY_ON)
    sim.hub.disable("J", 60)
    change(sim, "L", "alarm", 8)
    change(sim, "L", "normal")
    push(sim, "reset", 1)
    change(sim, "L", "open")
    restart(sim)
    sim.run(7)
    assert len(rises(sim, "MV2")) == 2


@pytest.mark.parametrize("also_on_chip", [{}, {"foam.starting_air_valve": "io6.A1"}])
def test_a_running_pump_delivers_again_after_a_restart_with_its_switch_unread(
    simulate, also_on_chip
):
    sim = simulate({"foam.pump_pressure": "io6.A0"} | also_on_chip)
    change(sim, "L", "alarm", 15)
    change(sim, "io6", "dead", 2)
    restart(sim, "exception")
    assert sim.is_on("MV5") and len(sim.events("pump_start")) == 1


def test_a_release_interrupted_in_manual_does_not_return_with_the_switch(simulate):
    sim = simulate(WARNING)
    change(sim, "L", "alarm", 8)
    change(sim, "foam.manual_switch", "on")
    change(sim, "L", "open")
    restart(sim)
    change(sim, "L", "normal", 5)
    change(sim, "foam.manual_switch", "off", 10)
    assert len(rises(sim, "MV2")) == 1 and "interrupted" in causes(sim, "warning", "MV2")


def test_an_interrupted_release_still_waits_after_a_broken_wire_and_a_second_power_cut(sim):
    change(sim, "L", "alarm", 3)
    change(sim, "L", "normal")
    restart(sim)
    change(sim, "L", "open")
    restart(sim)
    sim.run(60)
    assert len(sim.events("release")) == 1 and not sim.is_on("MV2")
    change(sim, "L", "alarm", 3)
    assert sim.is_on("MV2")


def test_a_stuck_stop_is_undone_after_a_button_and_a_restart_without_fram(simulate):
    sim = simulate({"spi.fram_cs": None})
    change(sim, "L", "alarm", 3)
    change(sim, "foam.stop_button", "on", 3)
    push(sim, "MV2.button", 3)
    restart(sim, "exception")
    sim.run(12)
    assert sim.is_on("MV2")


def test_heat_that_comes_during_a_restart_supplies_a_release_by_button(simulate):
    sim = simulate({"foam.stop_button": "A"})
    change(sim, "foam.stop_button", "open")
    push(sim, "MV2.button", 3)
    change(sim, "hub", "exception", 0.1)
    change(sim, "L", "alarm", 5)
    assert causes(sim, "initial_foam") == ["heat_alarm"]


def test_a_zone_with_no_room_for_its_gist_releases_nothing_on_a_stale_store(simulate):
    zones = {f"H{n}": {"loop": "A"} for n in range(16)}
    branches = {f"B{n}": {"valve": "D", "zones": [f"H{n + 8}"]} for n in range(8)}
    big = {"heat.zones": zones, "heat.bell_monitor": None, "foam.branches": branches}
    sim = simulate(big | {"foam.warning_s": 20})
    change(sim, "H15", "alarm", 3)
    push(sim, "foam.stop_button")
    change(sim, "fram", "dead", 2)
    change(sim, "H15", "normal", 2)
    push(sim, "reset", 3)
    change(sim, "hub", "hang")
    change(sim, "fram", "normal", 40)
    assert causes(sim, "boot")[-1] == "watchdog" and not sim.edges("B7")


@pytest.mark.parametrize(("name", "to"), [("foam.stop_button", "on"), ("L", "open")])
def test_an_interruption_outlasts_a_restart_without_fram(simulate, name, to):
    sim = simulate({"spi.fram_cs": None})
    change(sim, "L", "alarm", 3)
    change(sim, "L", "normal")
    for chip in ("io1", "io2", "io3", "io4"):
        sim.set(chip, "reset")
    sim.run(3)
    change(sim, name, to, 3)
    restart(sim, "exception")
    sim.run(30)
    assert shown(sim, "MV2")[3] == "interrupted" and len(rises(sim, "MV2")) == 1


def test_in_manual_a_stuck_stop_leaves_a_release_by_button_as_it_is(sim):
    change(sim, "L", "alarm")
    change(sim, "foam.manual_switch", "on")
    change(sim, "foam.stop_button", "on")
    push(sim, "MV2.button", 15)
    assert causes(sim, "release") == ["heat_alarm", "panel"] and sim.is_on("MV2")
    assert len(sim.events("initial_foam")) == 1


def test_a_pump_that_a_power_cut_takes_from_a_release_by_button_says_so(sim):
    change(sim, "foam.manual_switch", "on")
    change(sim, "L", "alarm")
    push(sim, "MV2.button")
    push(sim, "foam.pump_button", 20)
    restart(sim)
    assert sim.is_on("MV2") and causes(sim, "alarm", "foam.pump") == ["interrupted"]


def test_an_engine_that_cannot_be_seen_is_cranked_for_a_release_just_after_a_restart(simulate):
    sim = simulate({"foam.pump_pressure": "A"})
    push(sim, "foam.pump_button", 20)
    change(sim, "foam.pump_pressure", "open", 70)
    restart(sim, "exception")
    change(sim, "L", "alarm", 3)
    assert causes(sim, "pump_start")[-1] == "heat_alarm"


def test_heat_before_the_hub_is_on_watch_is_new_heat_to_an_interrupted_branch(sim):
    change(sim, "L", "alarm", 3)
    change(sim, "L", "normal")
    restart(sim)
    change(sim, "hub", "exception", 0.6)
    change(sim, "L", "alarm", 0.7)
    change(sim, "L", "normal", 3)
    assert sim.is_on("MV2")


def test_a_pressure_switch_that_comes_back_as_on_does_not_spare_the_first_crank(simulate):
    sim = simulate({"foam.pump_pressure": "A"})
    change(sim, "foam.pump_pressure", "open")
    change(sim, "L", "alarm", 0.3)
    change(sim, "foam.pump_pressure.hum_volts", 15e-3 * 47, 20)
    assert len(rises(sim, "MV4")) == 1
