"""The commands for daily work, against a hub behind a real port."""

import csv
import io
import json

import pytest

from alarmhub.config import load_config
from ships import SMALL, edited, toml_text

FORMULA = '=1+1,"機関室"'


@pytest.fixture
def hub(simulate, serve, cli, monkeypatch):
    """Runs commands on a hub that has had a fire in J and a broken wire in A."""
    sim = simulate({"heat.zones.J.label": FORMULA}, start={"service_key": "on"})
    sim.run(1)
    sim.set("J", "alarm")
    sim.set("A", "open")
    sim.run(1)
    sim.set("J", "normal")
    sim.run(1)
    monkeypatch.setenv("ALARMHUB_PORT", serve(sim, use_socket=True).url)

    def run(*arguments):
        status, out, errors = cli(*arguments, "--json")
        assert status == 0, errors
        return [json.loads(line) for line in out.splitlines()]

    return run


def test_silence_acknowledge_and_reset(hub):
    assert "unacknowledged" in hub("silence")[0]["flags"]
    assert "unacknowledged" not in hub("ack")[0]["flags"]
    assert "fire" not in hub("reset")[0]["flags"]
    assert [event["event"] for event in hub("log", "--event", "silence,ack*,reset")] == [
        "silence",
        "acknowledge",
        "reset",
    ]


def test_zones_go_off_watch_and_come_back(hub, cli):
    assert [(p["state"], p["extra"]) for p in hub("disable", "b", "C", "--for", "2h")] == [
        ("disabled", 120)
    ] * 2
    assert hub("walk-test", "L")[0]["state"] == "walk_test"
    assert hub("enable", "B")[0]["state"] == "normal"
    status, _, errors = cli("disable", "D", "nowhere", "--for", "5m")
    assert status == 2 and "nowhere" in errors and not hub("log", "--point", "D")


def test_the_clock_dates_later_events(hub):
    assert hub("clock")[0]["utc"] is None
    assert hub("clock", "--set", "2031-05-06 07:08:00")[0]["utc"].startswith("2031-05-06T07:08:0")
    hub("ack")
    assert len(hub("log", "--since", "2031-05-06 07:00", "--event", "acknowledge")) == 1
    earlier = hub("log", "--until", "2031-05-06 07:00")
    assert "fire" in [event["event"] for event in earlier]
    assert {event["utc"] for event in earlier} == {None}


def test_scan_finds_the_one_hub(hub):
    assert [(row["unit"], row["ship"]) for row in hub("scan", "--unit", "1-3")] == [
        (1, "Test ship")
    ]


def test_a_log_comes_back_the_same_from_every_form(hub, cli, tmp_path):
    def without_hub(events):
        return [event | {"hub": None} for event in events]

    events = hub("log")
    assert [e["point"] for e in hub("log", "--event", "fire,fault", "--point", "j")] == ["J"]
    assert hub("log", "--last", 2) == events[-2:]
    text = cli("log", "--csv")[1]
    assert f"'{FORMULA}" in [row["label"] for row in csv.DictReader(io.StringIO(text))]
    (tmp_path / "log.csv").write_text(text, "utf-16")
    (tmp_path / "log.jsonl").write_text(cli("log", "--json")[1])
    assert [hub("log", "--archive", tmp_path / "log.db")[0]["added"] for _ in range(2)] == [
        len(events),
        0,
    ]
    for name in ("log.csv", "log.jsonl", "log.db"):
        assert without_hub(hub("log", "--from", tmp_path / name)) == without_hub(events)
    hub("log", "--report", tmp_path / "log.html")
    assert '<rect class="fire"' in (tmp_path / "log.html").read_text()


@pytest.mark.parametrize("saved", [False, True])
def test_a_misspelt_point_does_not_pass_for_a_quiet_one(hub, cli, tmp_path, saved):
    (tmp_path / "log.jsonl").write_text(cli("log", "--json")[1])
    log = ("log", "--from", tmp_path / "log.jsonl") if saved else ("log",)
    assert "no point 'hubb'. Did you mean 'hub'?" in cli(*log, "--point", "J,hubb")[2]
    assert cli(*log, "--point", "j", "--event", "release")[1:] == ("No events.\n", "")
    assert hub(*log, "--last", 0) == []


def test_a_configuration_is_pushed_and_pulled_as_written(hub, cli, tmp_path):
    path, pulled = tmp_path / "ship.toml", tmp_path / "pulled.toml"
    path.write_bytes(
        ("# 機関室\n" + toml_text(edited(SMALL, {"name": "New"}))).replace("\n", "\r\n").encode()
    )
    status, out, _ = cli("config", "diff", path)
    assert status == 1 and '+name = "New"' in out
    status, _, errors = cli("config", "push", path)
    assert status == 1 and "alarm" in errors
    hub("reset")
    assert hub("config", "push", path)[0]["changed"]
    hub("config", "pull", pulled)
    assert pulled.read_bytes() == path.read_bytes() and hub("config", "diff", path)[0]["same"]
    assert hub("log", "--event", "fire")[0]["label"] == FORMULA


def test_init_writes_a_valid_file_and_replaces_none(cli, tmp_path):
    path = tmp_path / "ship.toml"
    assert cli("config", "init", path)[0] == 0 and load_config(path).settings["smoke"]
    path.write_text("mine")
    assert cli("config", "init", path)[0] == 2 and path.read_text() == "mine"


def test_completion_names_the_program(cli):
    assert "_ALARMHUB_COMPLETE" in cli("completion", "zsh")[1]
