"""First stage. The small ship resets after 5 s, so a cycle is 5 + 2 + 1 + 0.1 s of debounce."""

import pytest

from steps import causes, change, falls, faults, near, puff, push, rises, settled, times

CYCLE_S = 8.1


@pytest.mark.parametrize(("reset_after_s", "trips"), [(0, 1), (0, 4), (5, 3), (30, 9), (60, 2)])
def test_lasting_smoke_alarms_on_the_set_trip(simulate, reset_after_s, trips):
    sim = simulate({"smoke.reset_after_s": reset_after_s, "smoke.trips_for_fire": trips})
    due_s = 0.1 + (trips - 1) * (reset_after_s + 3.1)
    change(sim, "A", "alarm", due_s + 5)
    assert times(sim, "fire") == [near(due_s, 0.1 * trips)]
    assert [entry.details["value"] for entry in sim.events("caution")] == [*range(1, trips + 1)]
    assert faults(sim) == []


def test_a_zone_has_its_own_settings(simulate):
    sim = simulate({"smoke.zones.B.trips_for_fire": 2, "smoke.zones.B.reset_after_s": 1})
    sim.set("A", "alarm")
    change(sim, "B", "alarm", 20)
    assert times(sim, "fire", "B") == [near(4.2)]
    assert times(sim, "fire", "A") == [near(0.1 + 2 * CYCLE_S)]


def test_a_puff_latches_the_head_until_the_reset_cuts_its_power_for_2_s(sim):
    puff(sim, "A", 30)
    assert rises(sim, "A.reset_relay") == [near(5.1)]
    assert falls(sim, "A.reset_relay") == [near(7.1)]
    assert falls(sim, "A.lamp") == falls(sim, "smoke.caution_lamp") == [near(5.1)]
    assert len(sim.events("caution")) == 1
    assert rises(sim, "smoke.buzzer") == rises(sim, "smoke.bell") == faults(sim) == []


def test_a_blip_shorter_than_the_debounce_is_nothing(sim):
    change(sim, "A", 20, 0.06)
    change(sim, "A", "normal", 5)
    assert sim.events("caution", "fault") == []


def test_puffs_far_apart_add_up(sim):
    for _ in range(3):
        puff(sim, "A", 100)
    assert times(sim, "fire") == [near(200.1)]


def test_counters_return_to_zero_at_twelve_hours(simulate):
    sim = simulate(longest_stride_s=60)
    puff(sim, "A")
    puff(sim, "B")
    sim.run_until(12 * 3600 - 200)
    assert sim.hub.point("A").value == 1
    sim.run_until(12 * 3600 + 200)
    puff(sim, "C")
    assert [sim.hub.point(zone).value for zone in "ABC"] == [0, 0, 1]
    assert sim.events("fire", "multi_zone_fire") == []


def test_a_period_of_zero_never_zeroes(simulate):
    sim = simulate({"smoke.zero_counters_every_h": 0}, longest_stride_s=600)
    puff(sim, "A", 48 * 3600)
    assert sim.hub.point("A").value == 1


@pytest.mark.parametrize("start_s", [20, 24, 27.5, 29, 31, 34])
def test_zeroing_spares_a_run_in_any_phase(simulate, start_s):
    sim = simulate({"smoke.zero_counters_every_h": 0.01})
    sim.run(start_s)
    change(sim, "A", "alarm", 20)
    assert times(sim, "counters_zeroed")[0] == near(34.5, 0.3)
    assert times(sim, "fire") == [near(start_s + 0.1 + 2 * CYCLE_S)]


def test_pressing_reset_again_and_again_does_not_delay_a_fire(sim):
    sim.set("A", "alarm")
    for _ in range(34):
        push(sim, "reset")
    assert times(sim, "fire")[0] == near(0.1 + 2 * CYCLE_S)


@pytest.mark.parametrize("fault", ["open", "short"])
@pytest.mark.parametrize(("at_s", "due_s"), [(2, 2.1), (6, 8.2), (10, 10.1)])
def test_a_loop_lost_during_a_run_is_a_fire(sim, fault, at_s, due_s):
    puff(sim, "A", at_s)
    change(sim, "A", fault, 5)
    assert times(sim, "fire") == [near(due_s)]
    assert causes(sim, "fire") == ["loop_lost"]


def test_a_loop_lost_long_after_a_trip_is_only_a_fault(sim):
    puff(sim, "A", 30)
    change(sim, "A", "open")
    assert faults(sim) == [("A", "open")]
    assert sim.events("fire") == []


def test_an_alarm_from_a_burnt_cable_is_reset_only_with_the_service_key(sim):
    change(sim, "A", "alarm")
    change(sim, "A", "open")
    push(sim, "reset")
    assert "fire" in sim.hub.point("A").flags
    assert causes(sim, "refused", "A") == ["faulty"]
    change(sim, "service_key", "on")
    push(sim, "reset")
    sim.run(15)
    assert len(sim.events("fire")) == 1
    assert sim.hub.point("A").flags == ("fault", "unacknowledged")


@pytest.mark.parametrize("tripped_first", [False, True])
def test_a_call_point_alarms_at_once(sim, tripped_first):
    change(sim, "A", "alarm" if tripped_first else "normal")
    change(sim, "A", "call_point")
    assert rises(sim, "smoke.bell")[0] == near(1.1, 0.05)
    assert causes(sim, "fire") == ["call_point"]


def test_a_current_on_the_line_between_the_alarm_bands_still_trips(simulate):
    sim = simulate(noise_counts=15)
    change(sim, "A", 37.92, 0.3)
    assert sim.is_on("A.lamp")


def test_reset_with_the_smoke_still_there_alarms_again_after_one_reset_cycle(sim):
    change(sim, "A", "alarm", 20)
    push(sim, "reset")
    assert sim.is_on("smoke.fire_contact")
    sim.run(5)
    assert times(sim, "fire")[1] == near(23.2)
    assert causes(sim, "fire") == ["trip_count", "still_present"]


def test_after_a_reset_the_count_starts_again(sim):
    change(sim, "A", "alarm", 20)
    sim.set("A", "normal")
    push(sim, "reset")
    sim.run(15)
    puff(sim, "A")
    assert len(sim.events("fire")) == 1
    assert sim.hub.point("A").value == 1


def test_repeats_in_one_zone_are_not_several_zones(simulate):
    sim = simulate({"smoke.trips_for_fire": 9})
    for zone in "AABAB":
        puff(sim, zone)
    puff(sim, "C")
    assert times(sim, "multi_zone_fire") == [near(75.1)]


def test_a_further_zone_sounds_a_silenced_multi_zone_alarm_again(sim):
    for zone in "ABC":
        puff(sim, zone)
    push(sim, "silence")
    assert settled(sim, "smoke.bell") == "off"
    change(sim, "D", "alarm")
    assert settled(sim, "smoke.bell") == "pulsing"
    assert [entry.point for entry in sim.events("multi_zone_fire")] == ["C", "D"]
    assert sim.hub.point("smoke").state == "multi_zone_fire"


def test_a_multi_zone_alarm_outlasts_the_zeroing(simulate):
    sim = simulate({"smoke.zero_counters_every_h": 0.02})
    for zone in "ABC":
        puff(sim, zone)
    sim.run(60)
    assert sim.mode("smoke.fire_lamp") == sim.mode("A.lamp") == "pulsing"


def test_tanker_buzzes_on_a_trip_alarms_within_30_s_and_escalates_from_the_trip(simulate):
    sim = simulate("tanker")
    change(sim, "E", "alarm", 125)
    assert sim.mode("smoke.buzzer", 1) == "pulsing"
    assert times(sim, "fire")[0] < 30
    assert rises(sim, "general_alarm") == [near(120.1, 0.4)]


def test_acknowledging_a_trip_stops_the_buzzer_and_restarts_the_escalation(simulate):
    sim = simulate({"smoke.trip_sounds_buzzer": True, "smoke.escalate_from": "first_trip"})
    change(sim, "A", "alarm", 4)
    push(sim, "acknowledge")
    assert settled(sim, "smoke.buzzer") == "off"
    sim.run(125)
    assert times(sim, "general_alarm") == [near(124.05, 0.4)]


def test_a_lone_puff_buzzes_until_acknowledged_but_wakes_nobody_else(simulate):
    sim = simulate({"smoke.trip_sounds_buzzer": True, "smoke.escalate_from": "first_trip"})
    puff(sim, "A", 150)
    assert sim.mode("smoke.buzzer") == "pulsing"
    assert rises(sim, "general_alarm") == []


def test_a_call_point_sounds_again_in_a_zone_that_is_in_alarm(sim):
    change(sim, "A", "alarm", 20)
    push(sim, "acknowledge")
    sim.set("A", "call_point")
    assert settled(sim, "smoke.bell") == "pulsing"
    assert causes(sim, "fire") == ["trip_count", "call_point"]
