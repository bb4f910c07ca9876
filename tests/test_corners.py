"""Corners of the logic that the broader tests pass by."""

import pytest

from alarmhub.errors import RefusedError
from ships import BARE, CARGO, digital, ship, value, valve
from steps import causes, change, push, shown


def test_each_new_alert_steps_the_number_and_reaches_the_bridge(simulate):
    sim = simulate({"bridge": {"tx": "GP4", "rx": "GP5"}})
    before = sim.hub.header().alert_number
    change(sim, "J", "open", 1)
    assert sim.hub.header().alert_number == before + 1 and b"FAULT J" in sim.heard["bridge"]
    change(sim, "J", "normal", 0.5)
    push(sim, "acknowledge")
    assert causes(sim, "fault_cleared") == ["open"]


def test_a_buzzer_cutout_quiets_only_its_own_stages_faults(sim):
    sim.run(1)
    sim.set("A", "call_point")
    sim.set("B", "open")
    change(sim, "J", "open", 0.5)
    change(sim, "smoke.buzzer_cutout", "on", 0.5)
    assert ["silenced" in shown(sim, name)[2] for name in "ABJ"] == [False, True, False]


def test_a_new_alarm_rings_at_once_whatever_else_is_flashing(sim):
    change(sim, "B", "open", 1.7)
    began_s = sim.now
    change(sim, "J", "alarm", 0.3)
    assert sim.edges("heat.bell")[0][0] - began_s <= 0.15


def test_a_bounce_is_no_press(sim):
    change(sim, "J", "alarm", 0.5)
    for _ in range(5):
        change(sim, "acknowledge", "on", 0.04)
        change(sim, "acknowledge", "off", 0.06)
    assert not sim.events("acknowledge")


def test_the_chips_own_converter_is_as_prompt_as_the_others(simulate):
    zones = {f"Z{n}": {"loop": "A"} for n in range(20)} | {"J": {"loop": "GP26"}}
    sim = simulate(ship({"heat": {"bell": "D", "zones": zones}}, BARE))
    for state, event in (("open", "fault"), ("alarm", "fire")):
        sim.run(1.3)
        began_s = sim.now
        change(sim, "J", state, 0.3)
        assert sim.events(event)[0].t - began_s <= 0.15


def test_a_current_that_wavers_between_the_alarm_bands_is_a_trip(sim):
    sim.run(1)
    for milliamps in (37, 39) * 4:
        change(sim, "A", milliamps, 0.05)
    assert len(sim.events("caution")) == 1


def test_rare_blips_never_add_up_and_an_unsteady_loop_has_to_prove_itself(sim):
    for _ in range(28):
        change(sim, "J", "open", 0.1)
        change(sim, "J", "normal", 1.5)
    assert not sim.events("fault")
    for _ in range(55):
        change(sim, "J", "open", 0.05)
        change(sim, "J", "normal", 0.075)
    sim.run(1)
    assert causes(sim, "fault") == ["unsteady"] and not sim.events("fault_gone")
    sim.run(1.5)
    assert sim.events("fault_gone")


def test_a_bell_circuit_is_watched_again_after_ringing(sim):
    change(sim, "J", "alarm", 1.3)
    push(sim, "acknowledge", 2)
    assert not sim.events("fault")
    change(sim, "heat.bell", "open", 0.6)
    assert causes(sim, "fault") == ["open"]


def test_several_zones_alarm_once_and_again_after_a_reset(simulate):
    sim = simulate({"smoke.zones_for_fire": 2, "smoke.trips_for_fire": 9})
    sim.run(1)
    for name in "AB":
        change(sim, name, "alarm", 0.5)
    push(sim, "acknowledge", 10)
    assert len(sim.events("multi_zone_fire")) == 1 and sim.mode("smoke.bell") == "off"
    change(sim, "C", "alarm", 0.5)
    assert ["unacknowledged" in shown(sim, name)[2] for name in "ABC"] == [False, False, True]
    for name in "ABC":
        sim.set(name, "normal")
    push(sim, "reset", 9)
    change(sim, "D", "alarm", 0.5)
    assert sim.is_on("smoke.caution_lamp")


def test_a_reset_ends_a_trips_call_for_attention(simulate):
    sim = simulate({"smoke.trip_sounds_buzzer": True})
    change(sim, "D", "alarm", 1.5)
    assert "caution" in shown(sim, "D")[2]
    push(sim, "reset")
    assert shown(sim, "D")[2] == set()


def test_a_reset_cuts_the_heads_at_once_and_one_trip_brings_the_alarm_back(sim):
    sim.run(1)
    change(sim, "A", "call_point", 0.5)
    sim.set("A", "alarm")
    push(sim, "reset", 0.3)
    assert sim.is_on("A.reset_relay")
    sim.run(3.3)
    assert causes(sim, "fire") == ["call_point", "still_present"]


def test_counts_return_to_zero_every_period(simulate):
    sim = simulate({"smoke.zero_counters_every_h": 0.05})
    sim.run(380)
    assert [entry.t for entry in sim.events("counters_zeroed")] == pytest.approx(
        [178.5, 358.5], abs=1
    )


def test_a_zone_that_was_disabled_in_a_run_starts_afresh(simulate):
    sim = simulate(start={"service_key": "on"})
    sim.run(1)
    change(sim, "A", "alarm", 0.5)
    sim.hub.disable("A", 5)
    sim.hub.walk_test("B", 5)
    change(sim, "A", "open", 4)
    assert sim.hub.read(300, 2) == bytes((0, 5, 0, 0))
    sim.hub.enable("A")
    sim.run(0.5)
    assert causes(sim, "fault") == ["open"] and not sim.events("fire")


def test_a_failed_sensor_holds_its_alarm_through_a_reset_without_the_key(sim):
    change(sim, "T1", 70, 1.5)
    change(sim, "T1", "open", 1.5)
    push(sim, "reset")
    assert shown(sim, "T1")[0] == "fire"
    change(sim, "service_key", "on")
    push(sim, "reset")
    assert shown(sim, "T1")[0] == "failed"
    change(sim, "adc2", "dead", 1.5)
    assert shown(sim, "T1")[3] == "no_reading"


@pytest.mark.parametrize(("cold_s", "alarms"), [(600, False), (7200, True)])
def test_the_ambient_follows_a_cold_spell_slowly(simulate, cold_s, alarms):
    sim = simulate(
        ship({"heat": {"bell": "D", "zones": {"T1": {"sensor": "A"}}}}, BARE), longest_stride_s=60
    )
    change(sim, "T1", 10, cold_s)
    change(sim, "T1", 26, 6)
    assert bool(sim.events("fire")) == alarms


def test_the_ambient_follows_warm_air_within_minutes(simulate):
    sim = simulate(
        ship({"heat": {"bell": "D", "zones": {"T1": {"sensor": "A"}}}}, BARE), longest_stride_s=60
    )
    for celsius, lasts_s in ((35, 1800), (22, 100), (37, 6)):
        change(sim, "T1", celsius, lasts_s)
    assert not sim.events("fire")


def test_pressure_with_no_call_for_it_is_a_fault_after_ten_minutes(simulate):
    sim = simulate(longest_stride_s=20)
    sim.run(610)
    change(sim, "foam.pump_pressure", "on", 590)
    assert not sim.events("fault")
    sim.run(15)
    assert causes(sim, "fault") == ["pressure_at_rest"]
    push(sim, "foam.pump_button", 2)
    assert sim.is_on("MV4")
    assert "rectified" not in shown(sim, "foam.pump")[2]
    change(sim, "foam.pump_pressure", "off")
    assert "rectified" in shown(sim, "foam.pump")[2]


def test_overruns_are_counted_and_a_hub_without_fram_says_so(simulate):
    sim = simulate({"spi.fram_cs": None})
    assert shown(sim, "storage")[2:] == ({"warning"}, "not_fitted")
    change(sim, "hub", "stall", 1)
    assert shown(sim, "scan")[1] == 1


def test_a_stall_is_flagged_in_its_time_and_holds_the_valve_until_acknowledged(simulate):
    sim = simulate(ship({"valves.V1": valve(100)}, BARE), start={"V1": "stuck"})
    sim.run(1)
    sim.hub.set_valve("V1", 50)
    sim.run(6)
    (on_s, _), (off_s, _) = sim.edges("V1.open_solenoid")
    assert 4.9 <= off_s - on_s <= 5.3
    with pytest.raises(RefusedError, match="fault"):
        sim.hub.set_valve("V1", 50)
    sim.set("V1", "normal")
    push(sim, "acknowledge")
    sim.hub.set_valve("V1", 50)
    sim.run(1)
    assert shown(sim, "V1")[2] == set()


def test_a_slow_valve_is_flagged_at_twice_its_time(simulate):
    sim = simulate(ship({"valves.V1": valve(20)}, BARE), start={"V1": 100})
    change(sim, "V1", "slow", 1)
    sim.hub.set_valve("V1", 50)
    sim.run(23)
    (on_s, _), (off_s, _) = sim.edges("V1.close_solenoid")
    assert causes(sim, "fault") == ["slow"] and off_s - on_s == pytest.approx(22, abs=0.3)


def test_an_order_stopped_while_it_waits_never_moves_and_frees_its_turn(simulate):
    sim = simulate(ship({"hydraulics.most_moving": 1}, CARGO))
    sim.run(1)
    for name in ("V1", "V2", "V3"):
        sim.hub.set_valve(name, 20)
    sim.hub.stop_valve("V2")
    sim.run(13)
    assert not sim.edges("V2.open_solenoid") and sim.probe("V3") == pytest.approx(20, abs=2)


def test_a_valve_is_pushed_home_for_a_second_and_a_twentieth_of_its_stroke(simulate):
    sim = simulate(ship({"valves.V1": valve(20)}, BARE))
    sim.run(1)
    sim.hub.set_valve("V1", 0)
    sim.run(4)
    (on_s, _), (off_s, _) = sim.edges("V1.close_solenoid")
    assert off_s - on_s == pytest.approx(2, abs=0.2)


def test_stripping_holds_its_valve_and_ends_when_it_cannot_reopen(simulate):
    changes = {
        "switches.ready": digital("pin"),
        "interlocks.lined_up": {"permit": ["V1"], "when_all": ["ready is on"]},
        "stripping.roll_period_s": 2,
        "tanks.TK1.drain_down_s": 5,
        "valves.V1.stroke_s": 5,
    }
    sim = simulate(ship(changes, CARGO), start={"ready": "on", "service_key": "on"})
    sim.run(2)
    sim.hub.stop_stripping("TK1")
    sim.hub.strip("TK1")
    sim.run(2)
    change(sim, "TK1", "dry", 3)
    assert len(sim.events("strip_dry")) == 1 and not sim.events("strip_stop")
    sim.run(7)
    for order in (sim.hub.restart, lambda: sim.hub.set_valve("V1", 50)):
        with pytest.raises(RefusedError):
            order()
    sim.set("ready", "off")
    change(sim, "TK1", "wet", 8)
    assert (
        shown(sim, "TK1")[0] == "interrupted"
        and causes(sim, "refused", point="V1")[-1] == "interlock"
    )


def test_a_value_is_entered_by_hand_only_when_both_sensors_have_failed(simulate):
    changes = {"values.level": value(twin="A"), "outputs.lamp": {"pin": "D", "on_when": "always"}}
    sim = simulate(ship(changes, BARE), start={"service_key": "on"})
    change(sim, "level", "open", 1.5)
    with pytest.raises(RefusedError, match="works"):
        sim.hub.enter_value("level", 40)
    # An output that follows a condition is no work that a restart would break off.
    sim.hub.restart()
    sim.run(3)
    assert causes(sim, "boot") == ["power_on", "commanded"]
