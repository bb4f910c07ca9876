"""What `config push` and `flash` refuse, say and ask before a hub leaves its watch."""

import io

import pytest

from alarmhub.cli.consent import seek_consent
from alarmhub.config.compiler import identity_of
from alarmhub.errors import InvalidFileError, RefusedError
from hubsim.serve import Server
from ships import one_zone, value
from steps import KEY_ON, causes, change, push

PLANT = {
    "values.oil": value(label="Lube oil", high=70),
    "outputs.magnets": {"pin": "D", "on_when": "always"},
    "outputs.pump": {"pin": "D"},
}
OLD, OTHER = one_zone(PLANT), one_zone(PLANT | {"name": "Other ship"})
NEW = one_zone(PLANT | {"values.oil.high": 90})


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def sim(simulate):
    sim = simulate(OLD, start=KEY_ON)
    sim.run(1)
    return sim


@pytest.fixture
def run(sim, cli, tmp_path):
    def run(command, config, *more):
        path = tmp_path / "ship.toml"
        path.write_bytes(config.written)
        with Server(sim, use_socket=True) as server:
            if command == "push":
                return cli("config", "push", path, "--port", server.url, *more)
            return cli("flash", "--config", path, "--port", server.ports["usb"].url, *more)

    return run


@pytest.mark.parametrize("command", ["push", "flash"])
@pytest.mark.parametrize("acknowledged", [False, True])
def test_a_standing_alarm_refuses_and_is_named(sim, run, command, acknowledged):
    change(sim, "oil", 80, 3)
    if acknowledged:
        push(sim, "acknowledge")
    status, _, errors = run(command, NEW)
    assert status == 1 and "oil (Lube oil): ALARM: high" in errors and "--despite-alarms" in errors
    assert causes(sim, "boot") == ["power_on"] and sim.is_on("magnets")


def test_the_host_refuses_by_itself_before_it_sends_any_order(sim):
    change(sim, "oil", 80, 3)
    push(sim, "acknowledge")
    for order in (lambda: sim.hub.push(NEW), sim.hub.enter_service, sim.hub.restart):
        with pytest.raises(RefusedError, match="oil"):
            order()
    assert not sim.events("refused", "restart")


def test_despite_alarms_passes_over_a_plant_alarm_once_it_is_acknowledged(sim, run):
    change(sim, "oil", 80, 3)
    status, _, errors = run("push", NEW, "--despite-alarms")
    assert status == 1 and "Acknowledge first" in errors
    push(sim, "acknowledge")
    assert run("push", NEW, "--despite-alarms")[0] == 0
    assert sim.hub.header().configuration_id == identity_of(NEW)


def test_despite_alarms_reaches_the_hub_for_the_service_route(sim):
    change(sim, "oil", 80, 3)
    push(sim, "acknowledge")
    sim.hub.enter_service(despite_alarms=True)
    sim.run(3)
    assert sim.notices[-1].kind == "prompt"


@pytest.mark.parametrize("command", ["push", "flash"])
def test_nothing_passes_over_a_fire(sim, run, command):
    change(sim, "J", "alarm")
    push(sim, "acknowledge")
    status, _, errors = run(command, NEW, "--despite-alarms", "--yes")
    assert status == 1 and "J: FIRE" in errors and causes(sim, "boot") == ["power_on"]


def test_the_outputs_that_will_drop_are_named_and_the_same_ship_needs_no_answer(
    sim, run, monkeypatch
):
    monkeypatch.setattr("sys.stdin", Terminal(""))
    status, _, errors = run("push", NEW)
    named = errors.split("will drop at the restart: ")[1].split(".\n")[0].split(", ")
    # The service key is on, which lights the warning lamp.
    assert set(named) == {"heat.fault_contact", "heat.fire_contact", "magnets", "warning_lamp"}
    assert status == 0
    assert "will drop" not in run("push", NEW)[2]


@pytest.mark.parametrize(
    ("command", "stdin", "more", "replaces", "said"),
    [
        ("push", Terminal("n\n"), (), False, "Nothing was changed"),
        ("flash", Terminal("\n"), (), False, "Nothing was changed"),
        ("push", Terminal("y\n"), (), True, "Replace it?"),
        ("push", Terminal(""), ("--yes",), True, "Replacing it."),
        ("push", io.StringIO(""), (), True, "no terminal"),
    ],
)
def test_another_ship_is_replaced_only_with_consent_where_that_can_be_asked(
    sim, run, monkeypatch, command, stdin, more, replaces, said
):
    monkeypatch.setattr("sys.stdin", stdin)
    status, _, errors = run(command, OTHER, *more)
    assert status == (not replaces) and said in errors
    assert '"Test ship"' in errors and '"Other ship"' in errors
    assert sim.hub.header().configuration_id == identity_of(OTHER if replaces else OLD)


def test_flash_keeps_no_configuration_that_the_new_firmware_has_no_room_for(sim, monkeypatch):
    seek_consent(sim.hub, None, yes=False, despite_alarms=False)
    monkeypatch.setattr("alarmhub.config.memory._BUDGET_BYTES", 1000)
    with pytest.raises(InvalidFileError, match=r"config pull.*kB of memory"):
        seek_consent(sim.hub, None, yes=False, despite_alarms=False)
