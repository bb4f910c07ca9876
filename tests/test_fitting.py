"""`check` refuses what the board could not boot. `make test-board` boots what it lets through."""

import json
import random

import pytest

from alarmhub.advice import warnings
from alarmhub.errors import InvalidFileError
from ships import BARE, SMALL, heaviest_accepted, heaviest_ship, ship, toml_text, value

SWITCHES = {name: {"pin": "D"} for name in "abcdefgh"}
LINE = " or ".join(f"{name} is on" for name in "abcdefgh" * 5)


@pytest.mark.parametrize(
    ("section", "table"),
    [
        ("values", value(high=5, only_while=LINE)),
        ("outputs", {"pin": "D", "on_when": LINE}),
        ("interlocks", {"alarm": True, "when_all": [LINE]}),
    ],
)
def test_terms_count_wherever_they_stand(section, table):
    def with_lines(count):
        tables = {f"X{n}": dict(table) for n in range(count)}
        return ship({"switches": SWITCHES, section: tables}, BARE)

    def warned(count):
        return [w.message for w in warnings(with_lines(count)) if "terms" in w.message]

    assert warned(15) == []
    assert warned(16) == ["the conditions have 640 terms in all, and a scan has time for 600"]
    with pytest.raises(InvalidFileError, match=r"kB of memory.*Most goes to conditions"):
        with_lines(45)


def test_cross_checks_take_memory_and_the_message_says_what_takes_most():
    assert ship({"values": {f"X{n}": value() for n in range(63)}}, BARE)
    with pytest.raises(InvalidFileError, match=r"kB of memory.*Most goes to values"):
        heaviest_ship(62, "values")


def test_supervised_contacts_take_memory():
    def with_switches(pin):
        outputs = {f"O{n}": {"pin": "D"} for n in range(50)}
        switches = {f"S{n}": {"pin": pin} for n in range(64)}
        return ship(
            {
                "outputs": outputs,
                "switches": switches,
                "outputs.O0.on_when": "always",
                "interlocks": {
                    f"I{n}": {"alarm": True, "when_any": ["S0 is on"]} for n in range(10)
                },
            },
            BARE,
        )

    assert with_switches("D")
    with pytest.raises(InvalidFileError, match="supervised contacts 38 kB"):
        with_switches("A")


@pytest.mark.parametrize("kind", ["values", "terms", "labels"])
def test_the_heaviest_ships_start(simulate, runtime, kind):
    sim = simulate(heaviest_accepted(kind), runtime=runtime)
    sim.run(1)
    assert sim.hub.header().flags == ()


def test_a_file_that_compiles_too_large_is_invalid(cli, tmp_path):
    path = tmp_path / "ship.toml"
    path.write_text(f"# {random.Random(0).randbytes(40_000).hex()}\n{toml_text(SMALL)}")
    status, out, _ = cli("check", path, "--json")
    assert status == 1 and "the limit is 32768" in json.loads(out)["errors"][0]["message"]
