"""The times and warnings of `check`, and the terminal list."""

import csv
import io

import pytest

from alarmhub.advice import warnings, zone_timings
from alarmhub.config import load_config
from ships import ship


def test_the_first_voyage_setting_is_warned_of():
    config = ship({"smoke.trips_for_fire": 9, "smoke.reset_after_s": 30})
    assert zone_timings(config)[0].usual_s == pytest.approx(8 * 33 + 0.9)
    assert any("4.4 minutes" in str(warning) for warning in warnings(config))
    assert not any("held back" in str(warning) for warning in warnings(ship()))


def test_smoke_that_comes_during_a_reset_alarms_within_the_worst_case(sim):
    sim.run(1)
    sim.set("service_key", "on")
    sim.run(0.2)
    sim.hub.walk_test("A", 5)
    sim.set("A", "alarm")
    sim.run(0.5)
    sim.hub.enable("A")
    began_s, timing = sim.now, zone_timings(sim.config)[0]
    sim.run(30)
    assert timing.usual_s + 2.9 < sim.edges("smoke.bell")[0][0] - began_s <= timing.worst_case_s


def test_the_terminal_list_has_every_pin_once(cli):
    text = cli("wiring", "tanker", "--csv")[1]
    terminals = [row["terminal"] for row in csv.DictReader(io.StringIO(text))]
    assert set(terminals) == {pin.terminal for pin in load_config("tanker").pins}
    assert terminals.count("io1.A0") == 1


@pytest.mark.parametrize("keys", [["warning_lamp"], ["plant_lamp", "plant_buzzer"]])
def test_check_warns_where_nothing_shows_the_plant(keys):
    def is_warned(config):
        return any(f"there is no {keys[0]}" in warning.message for warning in warnings(config))

    assert is_warned(ship({f"panel.{key}": None for key in keys}))
    assert not is_warned(ship())
