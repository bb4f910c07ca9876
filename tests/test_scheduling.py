"""A scan does a limited amount of work, and nothing is forgotten for it."""

from ships import BARE, ship, smoke_zone, value
from steps import change, near, push, rises, times

HEAT = [f"H{n}" for n in range(16)]
SMOKE = [f"S{n}" for n in range(12)]
VALUES = [f"X{n}" for n in range(24)]
CROWDED = ship(
    {
        "smoke": {"bell": "D", "trips_for_fire": 1, "zones": {n: smoke_zone() for n in SMOKE}},
        "heat": {"bell": "D", "zones": {name: {"loop": "A"} for name in HEAT}},
        "values": {name: value(high=70, delay_s=0) for name in VALUES},
        "outputs.fan": {"pin": "D", "on_when": "always"},
        "interlocks.stop": {"trip": ["fan"], "when_any": ["H15 is in alarm"]},
    },
    BARE,
)


def test_when_everything_happens_at_once_heat_comes_first_and_all_is_told_within_a_second(simulate):
    sim = simulate(CROWDED)
    sim.run(2)
    for name in HEAT + SMOKE + VALUES:
        sim.set(name, 90 if name in VALUES else "alarm")
    sim.run(1.2)
    assert rises(sim, "heat.bell")[0] == near(2.1, 0.01)
    fires = sim.events("fire")
    assert fires[0].point == "H0"
    assert sorted(entry.point for entry in fires) == sorted(HEAT + SMOKE)
    # Four heat zones and one smoke zone, whose trip and fire are two events.
    assert max(times(sim, "fire").count(entry.t) for entry in fires) <= 5
    assert {entry.point for entry in sim.events("alarm")} == {*VALUES, "stop"}
    assert times(sim, "alarm")[0] < 2.25


def test_restless_sensors_do_not_starve_the_last_one(simulate):
    sim = simulate(CROWDED, noise_counts=30)
    sim.run(2)
    change(sim, "X23", 90)
    assert times(sim, "alarm") == [near(2.2, 0.2)]


def test_one_reset_clears_a_trip_whose_zone_is_last_in_a_long_queue(simulate):
    sim = simulate(CROWDED)
    change(sim, "H15", "alarm")
    change(sim, "H15", "normal")
    push(sim, "reset")
    assert sim.is_on("fan")


def test_a_change_too_small_to_wake_anything_is_seen_within_three_seconds(simulate):
    sim = simulate(CROWDED, start={"X5": 69.92})
    sim.run(2)
    change(sim, "X5", 70.02, 3)
    assert len(sim.events("alarm")) == 1


def test_garbage_is_collected_between_replies_and_only_when_there_is_some(sim):
    sim.run(600)
    assert sim.measure()["collections"] == 0
    for _ in range(100):
        sim.hub.read(32768, 100)
    measured = sim.measure()
    assert measured["collections"] in (2, 3) and measured["longest_scan_gap_us"] < 30_000
    assert measured["collisions"] == sim.hub.bus.retries == 0


def test_the_garbage_of_the_bridge_line_is_collected_before_it_fills_the_heap(simulate):
    sim = simulate({"bridge": {"tx": "GP4", "rx": "GP5"}})
    sim.run(600)
    sentences = sim.heard["bridge"].count(b"$")
    assert 0 < sentences // 32 <= sim.measure()["collections"] <= sentences // 16
