"""What outlives a power cut or a watchdog reset."""

import pytest

from ships import CARGO, SMALL, ship, smoke_zone, value, valve
from steps import (
    KEY_ON,
    alarms,
    causes,
    change,
    falls,
    near,
    puff,
    push,
    refused,
    restart,
    rises,
    times,
)


@pytest.mark.parametrize("how", ["power", "hang", "exception"])
@pytest.mark.parametrize(("button", "lamp"), [("silence", "pulsing"), ("acknowledge", "on")])
def test_a_latched_alarm_comes_back_though_its_cause_has_gone(sim, how, button, lamp):
    sim.set("A", "call_point")
    change(sim, "J", "alarm")
    sim.set("A", "open")
    change(sim, "J", "normal")
    push(sim, button)
    restart(sim, how)
    sim.run(2)
    for zone, stage in (("A", "smoke"), ("J", "heat")):
        assert sim.mode(f"{zone}.lamp") == lamp
        assert sim.mode(f"{stage}.bell") == ("pulsing" if button == "silence" else "off")
        assert sim.edges(f"{stage}.fire_contact")[-1][0] < 1
    assert sorted(causes(sim, "restored")) == ["call_point", "heat_contact"]
    assert len(sim.events("fire")) == 2
    push(sim, "reset")
    restart(sim, how)
    assert sim.is_on("heat.fire_contact")


def test_three_kinds_of_restart_give_three_different_entries(simulate):
    sim = simulate(start=KEY_ON)
    for how in ("power", "hang", "exception"):
        restart(sim, how)
    sim.hub.restart()
    sim.run(3)
    assert causes(sim, "boot") == ["power_on", "power_on", "watchdog", "exception", "commanded"]
    assert [e.boot for e in sim.hub.events() if e.event == "boot"] == [1, 2, 3, 4, 5]
    assert causes(sim, "fault", "hub") == ["watchdog", "exception"]


def test_counts_survive_and_a_lasting_fire_goes_on_counting(sim):
    puff(sim, "B")
    change(sim, "A", "alarm", 9)
    restart(sim)
    assert [(e.point, e.details["value"]) for e in sim.events("caution")] == [
        *(("B", 1), ("A", 1), ("A", 2), ("A", 3))
    ]
    assert sim.hub.point("B").value == 1
    assert causes(sim, "fire") == ["trip_count"]


def test_a_cable_that_burns_through_during_the_restart_is_still_a_fire(sim):
    change(sim, "A", "alarm")
    sim.set("power", "off")
    change(sim, "A", "open")
    change(sim, "power", "on", 3)
    assert causes(sim, "fire") == ["loop_lost"]


def test_a_zone_in_alarm_is_not_reset_or_counted_again_by_a_restart(sim):
    change(sim, "A", "alarm", 18)
    restart(sim)
    sim.run(10)
    assert len(sim.events("caution")) == 3
    assert rises(sim, "A.reset_relay")[-1] < 18


def test_a_zone_that_was_just_reset_is_still_under_suspicion(sim):
    change(sim, "A", "alarm", 18)
    push(sim, "reset")
    restart(sim)
    assert causes(sim, "fire") == ["trip_count", "still_present"]


def test_multi_zone_and_wide_area_alarms_survive_and_are_not_announced_twice(sim):
    for zone in "ABC":
        puff(sim, zone, 9)
    sim.set("J", "alarm")
    change(sim, "T1", 80, 2)
    restart(sim)
    assert [sim.hub.point(s).state for s in ("smoke", "heat")] == [
        "multi_zone_fire",
        "wide_area_fire",
    ]
    assert len(sim.events("multi_zone_fire", "wide_area_fire")) == 2


def test_the_time_to_the_general_alarm_goes_on(sim):
    change(sim, "J", "alarm", 70)
    restart(sim)
    sim.run(55)
    assert times(sim, "general_alarm") == [near(121, 1.2)]
    restart(sim)
    assert sim.is_on("general_alarm")


def test_the_period_of_the_counters_goes_on(simulate):
    sim = simulate({"smoke.zero_counters_every_h": 0.1})
    sim.run(200)
    restart(sim)
    sim.run(600)
    first_s, second_s = times(sim, "counters_zeroed")
    assert 358 <= first_s <= 420
    assert second_s - first_s == near(360, 2)


@pytest.mark.parametrize("order", ["disable", "walk_test"])
def test_time_off_watch_survives_and_is_never_stretched(simulate, order):
    sim = simulate(start=KEY_ON)
    getattr(sim.hub, order)("L", 5)
    change(sim, "L", "alarm", 90)
    restart(sim)
    point = sim.hub.point("L")
    assert (point.state, point.flags) == (order.replace("disable", "disabled"), ("warning",))
    sim.run(215)
    assert 240 <= times(sim, "fire")[0] <= 301


def test_a_running_release_goes_on_without_its_detectors(sim):
    change(sim, "L", "alarm", 20)
    change(sim, "L", "open")
    push(sim, "reset")
    restart(sim, "exception")
    assert all(sim.is_on(valve) for valve in ("MV1", "MV2", "MV5"))
    assert len(rises(sim, "MV4")) == len(sim.events("release")) == 1
    assert causes(sim, "restored", "MV2") == ["heat_alarm"]
    sim.run(45)
    assert falls(sim, "MV1")[-1] == near(61, 1.2)


def test_a_start_by_hand_goes_on_after_a_crash_and_is_interrupted_by_a_power_cut(sim):
    push(sim, "foam.pump_button")
    restart(sim, "exception")
    sim.run(5)
    assert causes(sim, "pump_start") == ["panel", "restored"]
    assert sim.is_on("MV5")
    change(sim, "power", "off", 10)
    change(sim, "power", "on", 8)
    assert len(sim.events("pump_start")) == 2
    assert alarms(sim) == [("foam.pump", "interrupted")]
    assert not sim.is_on("MV5")


@pytest.mark.parametrize(("how", "release_s"), [("exception", 20.7), ("power", 33.8)])
def test_a_warning_goes_on_after_a_crash_and_starts_over_after_a_power_cut(
    simulate, how, release_s
):
    sim = simulate({"foam.warning_s": 20})
    change(sim, "L", "alarm", 12)
    restart(sim, how)
    assert sim.mode("foam.warning_sounder") == "pulsing"
    sim.run(22)
    assert rises(sim, "MV2") == [near(release_s, 0.6)]


def test_a_release_that_was_stopped_stays_stopped(sim):
    change(sim, "L", "alarm", 6)
    push(sim, "foam.stop_button")
    restart(sim)
    sim.run(5)
    assert [len(rises(sim, valve)) for valve in ("MV1", "MV2", "MV3")] == [1, 1, 1]


def test_stripping_keeps_its_count_and_says_that_it_was_interrupted(simulate):
    changes = {"tanks.TK1.repeat": True, "tanks.TK2.dries": 1}
    sim = simulate(ship(changes, CARGO), start={"TK1": "dry", "TK2": "dry"})
    sim.run(2)
    for order, argument in (("strip", "TK1"), ("strip", "TK2"), ("line_check", ["TK3"])):
        getattr(sim.hub, order)(argument)
    sim.run(45)
    restart(sim)
    assert [(sim.hub.point(t).state, sim.hub.point(t).extra) for t in ("TK1", "TK2")] == [
        *(("interrupted", 1), ("complete", 1))
    ]
    assert sorted(alarms(sim)) == [("TK1", "interrupted"), ("line_check", "interrupted")]
    assert len(rises(sim, "V1.open_solenoid")) == 1


def test_a_trip_and_a_value_entered_by_hand_survive(simulate):
    changes = {
        "values.X": value(range=[-50, 50], hand_value_h=0.1),
        "switches.stop.pin": "D",
        "outputs.pump.pin": "D",
        "interlocks.lock": {"trip": ["pump"], "when_any": ["stop is on"]},
    }
    sim = simulate(ship(changes, CARGO), start=KEY_ON | {"X": "open"})
    sim.hub.enter_value("X", -7.5)
    push(sim, "stop")
    restart(sim)
    assert refused(sim.hub.set_output, "pump", True) == ("interlock", "lock")
    sim.run(280)
    assert sim.hub.point("X").value == -7.5
    sim.run(80)
    assert sim.hub.point("X").value is None


def test_state_follows_its_zone_to_another_number_and_does_not_come_back_from_the_dead(simulate):
    sim = simulate(start=KEY_ON)
    sim.hub.disable("L", 60)
    sim.hub.disable("J", 60)
    # The wiring stays the same, so the new zone takes spare pins.
    extra = smoke_zone() | {"loop": "adc2.7", "reset_relay": "GP3", "lamp": "GP4"}
    sim.hub.push(ship({"smoke.zones.E": extra, "heat.zones.J2": {"loop": "adc2.6"}}))
    assert sim.hub.point("L").state == "disabled"
    assert sim.hub.point("E").state != "disabled"
    sim.hub.push(ship({"heat": None, "foam": None}, SMALL))
    sim.hub.push(ship())
    assert sim.hub.point("L").state == "normal"


@pytest.mark.parametrize(
    ("before", "order", "arguments"),
    [
        (("A", "alarm"), None, ()),
        (("J", "alarm"), None, ()),
        (("MV6.button", "on"), "acknowledge", ()),
        (("foam.pump_button", "on"), None, ()),
        (("foam.initial_foam_button", "on"), None, ()),
        (("flood", "on"), None, ()),
        (("flood", "off"), "set_valve", ("V1", 50)),
        (("flood", "off"), "set_output", ("fan", True)),
        (("flood", "off"), "line_check", (["TK1"],)),
    ],
    ids=str,
)
def test_no_restart_is_granted_while_anything_is_under_way(simulate, before, order, arguments):
    plant = {"valves.V1": valve(), "stripping.air_sensor": "A", "tanks.TK1.sensor": "A"}
    plant |= {"switches.flood": {"pin": "D", "alarm": True}, "outputs.fan.pin": "D"}
    sim = simulate(plant, start=KEY_ON)
    sim.run(0.5)
    change(sim, *before)
    if order:
        getattr(sim.hub, order)(*arguments)
    assert refused(sim.hub.restart) == ("engaged", "configuration")
