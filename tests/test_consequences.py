"""What `check` says that a failure does, and that the simulated ship agrees."""

import json

import pytest

from alarmhub.config import load_config
from alarmhub.consequence_text import consequence_rows
from alarmhub.consequences import consequences
from ships import BARE, SMALL, digital, edited, ship, smoke_zone, toml_text, value, valve
from steps import KEY_ON, change, push


def held(**keys):
    return {"pin": "D", "on_when": "always", **keys}


FERRY = {
    "smoke": {"bell": "D", "zones": {"cardeck": smoke_zone()}},
    "heat": {
        **digital("bell fault_contact"),
        "zones": {n: {"loop": "A"} for n in ("er", "galley")},
    },
    "valves": {"V1": valve(5), "V2": valve(5)},
    "values": {"oil": value(low=10), "twinned": value(high=90, twin="A")},
    "switches": {"release": {"pin": "!D"}, "limit": {"pin": "D"}, "running": {"pin": "D"}},
    "outputs": {
        "doors": held(),
        "fuel": held(),
        "engine": held(),
        "winch": held(),
        "burner": held(on_when="fuel is on"),
        "horn": held(on_when="stops is active"),
        "fan": digital("pin switch"),
    },
    "interlocks": {
        "shut_doors": {"trip": ["doors"], "when_any": ["smoke is in alarm", "release is on"]},
        "stops": {"trip": ["fuel", "V1"], "when_any": ["er is in alarm", "twinned is high"]},
        "lax": {"trip": ["fan"], "when_any": ["galley is in alarm"], "if_input_fails": "ignore"},
        "no_oil": {"trip": ["engine"], "when_all": ["oil is low", "running is on"]},
        "end": {"permit": ["winch"], "when_all": ["limit is off"]},
        "one": {"exclusive": ["V1", "V2"]},
    },
}
DOORS = "stops doors (shut_doors)"


def rows(config):
    return {name: set(said.split("; ")) for name, said in consequence_rows(consequences(config))}


def test_the_statements_follow_chains_and_like_failures_share_a_line():
    assert rows(ship(FERRY, BARE)) == {
        "cardeck broken or disabled": {DOORS},
        "er broken or disabled": {
            "stops fuel (stops)",
            "shuts V1 (stops)",
            "stops burner",
            "starts horn",
        },
        "galley broken or disabled": {"goes unseen by lax"},
        "V1 broken": {"keeps V2 from opening (one)"},
        "V2 broken": {"keeps V1 from opening (one)"},
        "oil broken": {"may stop or hold off engine (no_oil)"},
        "release broken": {DOORS},
        "limit broken": {"goes unseen by end"},
        "running broken": {"goes unseen by no_oil"},
        "fan.switch broken": {"stops fan"},
        "A dead hub": {
            "stops doors, fuel, engine, winch, burner, horn, fan",
            "halts V1, V2 in place",
            "opens heat.fault_contact",
        },
    }
    said = rows(load_config("tanker"))
    assert said["J, K, M, T1, T2, T3, T4 broken or disabled"] == {"goes unseen by fire_stop"}
    assert len(said) <= 18


def fail(sim, failure, point):
    contact = next((p for p in sim.config.pins if (p.name, p.role) == (point, "input")), None)
    if failure == "dead_hub":
        sim.set("power", "off")
    elif failure == "disabled":
        sim.hub.disable(point, 60)
    else:
        sim.set(point, contact.inverted if contact else "open")
    sim.run(10)


SUPERVISED = {
    "switches.release.pin": "A",
    "switches.limit.pin": "A",
    "outputs.bilge": held(on_when="oil is low", if_input_fails="act"),
    "outputs.heater": held(on_when="oil is not low"),
}


@pytest.mark.parametrize("changes", [{}, SUPERVISED], ids=["plain", "supervised"])
@pytest.mark.parametrize("running", ["on", "off"])
def test_each_failure_moves_what_is_stated_and_nothing_else(simulate, changes, running):
    config = ship(FERRY | changes, BARE)
    stated = {(found.failure, found.point): found.effects for found in consequences(config)}
    zones = ("cardeck", "er", "galley")
    wires = (*zones, "V1", "V2", "oil", "twinned", "release", "limit", "running", "fan.switch")
    failures = [("broken_wire", name) for name in wires] + [("disabled", name) for name in zones]
    outputs = config.settings["outputs"]
    for failure in [*failures, ("dead_hub", "hub")]:
        with simulate(config, start=KEY_ON | {"running": running, "V1": 100}) as sim:
            sim.run(1)
            change(sim, "fan.switch", "on")
            before = {name: sim.is_on(name) for name in outputs}
            fail(sim, *failure)
            now = {("starts" if sim.is_on(name) else "stops", name) for name in outputs}
            now |= {("shuts", "V1")} if sim.probe("V1") < 1 else set()
        moved = {(does, name) for does, name in now if before.get(name) != (does == "starts")}
        effects = [e for e in stated.get(failure, ()) if e.does in ("starts", "stops", "shuts")]
        assert {(e.does, e.target) for e in effects if e.certain} <= now, failure
        assert moved <= {(e.does, e.target) for e in effects}, failure
        if failure == ("broken_wire", "oil"):
            assert (("stops", "engine") in moved) == (running == "on")


@pytest.mark.parametrize("failure", ["broken_wire", "disabled"])
@pytest.mark.parametrize(
    ("keys", "broken", "disabled"),
    [
        ({"votes": 1}, "loses_vote", "loses_vote"),
        ({"votes": 2}, "ends_automatic_release", "ends_automatic_release"),
        ({"votes": 2, "failed_zone_votes": True}, "gives_vote", "ends_automatic_release"),
    ],
)
def test_a_failed_zone_ends_or_gives_a_vote(simulate, failure, keys, broken, disabled):
    config = ship({"foam.branches.MV2": {"valve": "D", "zones": ["J", "L"], **keys}})
    does = broken if failure == "broken_wire" else disabled
    [found] = (c for c in consequences(config) if (c.failure, c.point) == (failure, "J"))
    assert [(effect.does, effect.target) for effect in found.effects] == [(does, "MV2")]
    sim = simulate(config, start=KEY_ON)
    fail(sim, failure, "J")
    assert not sim.is_on("MV2")
    change(sim, "L", "alarm")
    assert sim.is_on("MV2") == (does != "ends_automatic_release")


def test_a_broken_wire_presses_an_inverted_release_button(simulate):
    config = ship({"foam.branches.MV6.button": "!D"})
    assert rows(config)["MV6.button broken"] == {"releases foam at MV6"}
    sim = simulate(config)
    fail(sim, "broken_wire", "MV6.button")
    assert sim.is_on("MV6")


@pytest.mark.parametrize("pin", ["!D", "A"])
def test_a_broken_inhibit_key_holds_back_all_foam(simulate, pin):
    config = ship({"foam.inhibit_key": pin})
    assert rows(config)["foam.inhibit_key broken"] == {"holds back all foam at MV2, MV6"}
    sim = simulate(config)
    fail(sim, "broken_wire", "foam.inhibit_key")
    change(sim, "L", "alarm")
    push(sim, "MV6.button")
    assert not sim.edges("MV2") and not sim.edges("MV6")


def test_without_a_reset_line_a_hung_hub_leaves_its_expanders_on(simulate):
    config = ship(FERRY | {"spi.expander_reset": None}, BARE)
    assert {(e.does, e.certain) for e in consequences(config)[-1].effects} == {("leaves_on", False)}
    sim = simulate(config)
    sim.run(1)
    sim.set("hub", "hang")
    sim.run(2.01)
    assert sim.notices[-1].kind == "halted" and sim.is_on("doors")


def test_check_prints_them_in_text_and_in_json(cli, tmp_path):
    path = tmp_path / "ship.toml"
    path.write_text(toml_text(edited(SMALL, {"outputs.doors": held()})))
    assert "L broken or disabled: ends the automatic release of MV2." in cli("check", path)[1]
    document = json.loads(cli("check", path, "--json")[1])
    assert document["consequences"][0] == {
        "failure": "broken_wire",
        "point": "L",
        "effects": [
            {"does": "ends_automatic_release", "target": "MV2", "by": None, "certain": True}
        ],
    }
