"""Each file in faults/ meets a failure with a restart or a button, and says what must follow."""

import tomllib
from pathlib import Path

import pytest

from alarmhub.fields import Report
from hubsim.bench import Options
from hubsim.play import play, scenario_options
from hubsim.scenario import build_scenario
from ships import example, ship

FOLDER = Path(__file__).parent / "faults"
SCENARIOS = sorted(path.stem for path in FOLDER.glob("*.toml") if ".config" not in path.name)
# These play on a tanker with one key changed.
CHANGES = {
    "trip-waits-for-jog": {"hydraulics.most_moving": 1},
    "stop-disarms-branch-with-faulty-zone": {"foam.branches.MV2.zones": ["L", "T3"]},
}


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_promise_holds(name, runtime):
    text = (FOLDER / f"{name}.toml").read_text()
    config = ship(CHANGES[name], example("tanker")) if name in CHANGES else None
    scenario = build_scenario(tomllib.loads(text), Report(name, text), config, FOLDER)
    outcome = play(scenario, scenario_options(scenario, Options(runtime)))
    assert outcome.verdicts
    assert [failure.describe() for failure in outcome.failures] == []
