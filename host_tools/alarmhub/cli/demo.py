"""The whole product in one command."""

import click

from alarmhub.cli.log import print_events
from alarmhub.cli.options import runtime_option
from alarmhub.cli.output import complain, say
from alarmhub.client import Hub
from hubsim.bench import Options
from hubsim.play import play_on, scenario_options
from hubsim.runtime import RUNTIME_TITLES
from hubsim.scenario import SCENARIOS_FOLDER, load_scenario
from hubsim.serve import Server
from hubsim.simulation import Simulation


@click.command()
@runtime_option
def demo(runtime: str) -> int:
    """Play an engine-room fire, and read the hub's log back over a serial port."""
    scenario = load_scenario(SCENARIOS_FOLDER / "engine-room-fire.toml")
    say(f"{scenario.settings['title']}\nRuntime: {RUNTIME_TITLES[runtime]}")
    with Simulation(scenario.config, scenario_options(scenario, Options(runtime))) as simulation:
        outcome = play_on(simulation, scenario)
        with Server(simulation) as server, Hub.open(server.url) as hub:
            say(f"The hub's log, read over Modbus RTU from {server.url}:\n")
            print_events(hub.events())
    for failure in outcome.failures:
        complain(f"FAILED {failure.describe()}")
    say("\nTo see the pins as well: alarmhub sim run engine-room-fire")
    return 1 if outcome.failures else 0


COMMANDS = (demo,)
