"""A sensor that is failing, and has yet to show it, ends no alarm and lets nothing start."""

import pytest

from ships import BARE, CARGO, ship, value, valve
from steps import causes, change, faults, push, rises

POT_SHORT_EDGE_VOLTS = 3.1815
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
