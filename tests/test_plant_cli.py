import json

import pytest

from alarmhub.calibration import PotReader, calibrated
from alarmhub.config import parse_config
from ships import CARGO, edited, ship, toml_text, value, valve

QUICK = {
    "valves": {name: valve(5, settle_s=0.5) for name in ("V1", "V2", "V3")},
    "stripping.roll_period_s": 1,
    "tanks.TK1.dries": 1,
    "switches.guard.pin": "D",
    "outputs.fan.pin": "D",
    "values.cold": value(range=[-50, 50]),
    "interlocks.hatch": {"label": "Hatch shut", "permit": ["V3"], "when_all": ["guard is on"]},
}


@pytest.fixture
def hub(cli, simulate, serve, monkeypatch):
    start = {"V2": "stuck", "cold": "open", "service_key": "on", "TK1": "dry", "V1.overrun_s": 0.1}
    sim = simulate(ship(QUICK, CARGO), start=start)
    sim.run(4)
    monkeypatch.setenv("ALARMHUB_PORT", serve(sim, speed=10).url)
    return cli


def test_valve_sees_its_order_through(hub):
    status, printed, _ = hub("valve", "v1", "step2", "--json")
    assert status == 0
    assert json.loads(printed)["value"] == pytest.approx(50, abs=2)
    assert hub("valve", "V1", "shut")[1].startswith("V1: shut")


@pytest.mark.parametrize(
    ("arguments", "status", "says"),
    [
        (("valve", "V3", "open"), 1, "Refused: the interlock hatch (Hatch shut) forbids it."),
        (("valve", "V2", "40%"), 1, "V2 did not reach its order (V2 fault: stalled)"),
        (("valve", "V1", "3"), 2, "step1 to step3, or 0% to 100%"),
        (("valve", "V1", "step4"), 2, "step1 to step3"),
        (("valve", "V9", "open"), 2, "no valve 'V9'"),
        (("strip", "TK1", "--wait"), 0, "TK1: complete"),
        (("strip", "TK3"), 1, "nothing to do this with"),
        (("line-check", "TK1", "TK2"), 0, "line_check: active"),
        (("line-check",), 2, "Name the tanks"),
        (
            ("enter", "cold", "-12.5"),
            0,
            "-12.5 C, FAULT: open, warning, unacknowledged, entered by hand",
        ),
        (("enter", "cold", "nan"), 2, "outside the range"),
        (("output", "fan", "on"), 0, "fan: on"),
    ],
    ids=lambda case: " ".join(case) if isinstance(case, tuple) else "",
)
def test_plant_commands(hub, arguments, status, says):
    result = hub(*arguments)
    assert result[0] == status
    assert says in result[1] + result[2]


def test_calibration_finds_the_ends_and_the_stroke_and_keeps_the_comments(simulate):
    real = {"valves.V1": valve(22, shut_counts=3300, open_counts=900)}
    sim = simulate(ship(real, CARGO), start={"hydraulics.manual_switch": "on"})
    drafted = parse_config(b"# Ours\n" + toml_text(edited(CARGO, {})).encode())
    pot = PotReader(sim.hub, drafted.settings["valves"]["V1"]["pot"].number)
    shut_counts = pot.resting()
    sim.plan(sim.now + 4, lambda: sim.set("hydraulics.open_button", "on"))
    result = calibrated(drafted, "V1", pot.stroke_from(shut_counts))
    found = result.settings["valves"]["V1"]
    assert [found["shut_counts"], found["open_counts"]] == pytest.approx([3300, 900], abs=10)
    assert found["stroke_s"] == pytest.approx(22, abs=0.5)
    assert result.written.startswith(b"# Ours\n")
