"""Commands that run the firmware in the simulator."""

import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path

import click

from alarmhub.cli.options import (
    config_option,
    json_option,
    optional_config,
    report_option,
    runtime_option,
)
from alarmhub.cli.output import complain, print_json, print_table, say
from alarmhub.client import Hub
from alarmhub.config import Config, load_config
from alarmhub.errors import InputError
from alarmhub.monitor import Monitor
from alarmhub.reports.timeline import Curves, simulation_report
from alarmhub.textfile import write_bytes
from alarmhub.wording import STYLES, event_detail, event_gravity
from hubsim.bench import Bench, Options
from hubsim.controls import Controls
from hubsim.play import plan_actions, play, scenario_options
from hubsim.replay import replay
from hubsim.runtime import RUNTIME_TITLES
from hubsim.scenario import SCENARIOS_FOLDER, load_scenario
from hubsim.serve import Server, obey
from hubsim.timeline import OUTPUT_EVENTS, Entry


@click.group()
def sim() -> None:
    """Run the real firmware on a simulated board and ship."""


def _print_timeline(title: str, runtime: str, timeline: list[Entry], as_json: bool) -> None:
    heading = f"{title}\nRuntime: {RUNTIME_TITLES[runtime]}"
    if as_json:
        complain(heading)
        for entry in timeline:
            print_json(entry.as_json())
        return
    say(heading + "\n")
    rows = []
    for entry in timeline:
        details = entry.details
        detail = event_detail(
            entry.cause, details.get("value"), details.get("unit", ""), details.get("about")
        )
        detail = "pulsing" if details.get("pulsing") else detail
        style = "dim" if entry.event in OUTPUT_EVENTS else STYLES[event_gravity(entry.event)]
        cells = (f"{entry.t:.1f}", entry.event, entry.point, details.get("label", ""), detail)
        rows.append((cells, style))
    print_table(("Time, s", "Event", "Point", "Label", "Detail"), rows, right=("Time, s",))


def _write_report(
    path: Path,
    title: str,
    config: Config,
    timeline: list[Entry],
    curves: Curves,
    end_s: float,
    failures: list[str],
) -> None:
    entries = [entry.as_json() for entry in timeline]
    write_bytes(
        path, simulation_report(title, config.directory, entries, curves, end_s, failures).encode()
    )


@sim.command()
@click.argument("scenario_name", metavar="SCENARIO")
@runtime_option
@click.option("--every-edge", is_flag=True, help="List each pulse of a bell or a flashing lamp.")
@report_option
@json_option
def run(
    scenario_name: str, runtime: str, every_edge: bool, report: Path | None, as_json: bool
) -> int:
    """Play a scenario, and judge its expectations.

    SCENARIO is a file, or a name from 'alarmhub sim list'.
    """
    scenario = load_scenario(scenario_name)
    outcome = play(scenario, scenario_options(scenario, Options(runtime)), every_edge, bool(report))
    title = scenario.settings["title"] or scenario.source
    _print_timeline(title, runtime, outcome.timeline, as_json)
    if report:
        failures = [failure.describe() for failure in outcome.failures]
        failures += [breach.describe() for breach in outcome.breaches]
        _write_report(
            report,
            title,
            scenario.config,
            outcome.timeline,
            outcome.curves,
            scenario.duration,
            failures,
        )
    for failure in outcome.failures:
        complain(f"FAILED {scenario.source}: {failure.describe()}")
    for breach in outcome.breaches:
        complain(f"BROKEN {scenario.source}: {breach.describe()}")
    if scenario.settings["promises"] and not outcome.breaches:
        (complain if as_json else say)("\nNo promise was broken.")
    if outcome.verdicts:
        held = len(outcome.verdicts) - len(outcome.failures)
        (complain if as_json else say)(f"\n{held} of {len(outcome.verdicts)} expectations held.")
    return 1 if outcome.failures or outcome.breaches else 0


@sim.command("list")
@json_option
def list_scenarios(as_json: bool) -> None:
    """List the scenarios that come with the examples."""
    scenarios = [load_scenario(path) for path in sorted(SCENARIOS_FOLDER.glob("*.toml"))]
    rows = [(s.source, s.config.source, s.settings["title"]) for s in scenarios]
    if as_json:
        for row in rows:
            print_json(dict(zip(("name", "config", "title"), row, strict=True)))
    else:
        print_table(("Scenario", "Configuration", "Shows"), ((row, "") for row in rows))


@sim.command("replay")
@click.argument("file", type=Path)
@config_option
@click.option(
    "--map",
    "maps",
    multiple=True,
    required=True,
    metavar="POINT=COLUMN",
    help="T1=COLUMN feeds a value; 'A=COLUMN<4.2' trips a loop past a level. Repeat as needed.",
)
@click.option("--noise", type=click.IntRange(0, 200), default=0, help="Peak noise, in counts.")
@click.option("--encoding", help="For a file that is not UTF-8 or UTF-16, such as cp932.")
@runtime_option
@report_option
@json_option
def replay_command(
    file: Path,
    config_name: str,
    maps: tuple[str, ...],
    noise: int,
    encoding: str | None,
    runtime: str,
    report: Path | None,
    as_json: bool,
) -> None:
    """Feed a recording to the firmware: a CSV file whose first column is time."""
    config = load_config(config_name)
    result = replay(file, config, list(maps), Options(runtime, noise_counts=noise), encoding)
    for column in result.columns.values():
        if column.blanks:
            complain(f"Column {column.name}: interpolated across {column.blanks} empty cells.")
    _print_timeline(f"{file} on {config.name}", runtime, result.timeline, as_json)
    if report:
        curves = {name: column.points for name, column in result.columns.items()}
        end_s = max(points[-1][0] for points in curves.values())
        _write_report(report, file.name, config, result.timeline, curves, end_s, [])


@sim.command()
@optional_config("By default the scenario's.")
@click.option("--scenario", "scenario_name", metavar="SCENARIO", help="Play its sets and presses.")
@click.option("--speed", type=click.FloatRange(1, 50), default=1, help="Times real time.")
@click.option("--socket", "use_socket", is_flag=True, help="Serve on a loopback socket.")
@runtime_option
def serve(
    config_name: str | None, scenario_name: str | None, speed: float, use_socket: bool, runtime: str
) -> None:
    """Run a hub behind a port, until interrupted. The first line printed is the port.

    Further lines name its other ports, as 'bridge PORT' and 'usb PORT'.
    While it runs, type 'set A alarm' or 'press acknowledge'.
    """
    scenario = load_scenario(scenario_name) if scenario_name else None
    config = load_config(config_name) if config_name else scenario and scenario.config
    if not config:
        raise click.UsageError("Give --config or --scenario.")
    if scenario and any(step.kind == "command" for step in scenario.steps):
        complain("The scenario's commands are not sent: the line is yours.")
    if scenario and scenario.config.written != config.written:
        raise InputError(
            f"{scenario.source} is for {scenario.config.source}. Give that one as --config."
        )
    options = scenario_options(scenario, Options(runtime)) if scenario else Options(runtime)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), Bench(config, options) as bench:
        if scenario:
            plan_actions(bench, scenario)
        with Server(bench, use_socket, speed) as server:
            say(server.url)
            for name in (name for name in ("bridge", "usb") if name in server.ports):
                say(f"{name} {server.ports[name].url}")
            complain(
                f"{config.name} is on watch as unit {config.settings['modbus']['unit']}. "
                f"Runtime: {RUNTIME_TITLES[runtime]}\n"
                "Type 'set A alarm' or 'press acknowledge'. Ctrl-C stops it."
            )
            threading.Thread(
                target=_take_typing, args=(server, bench.controls), daemon=True
            ).start()
            server.wait()


@sim.command()
@optional_config("A file, or an example's name.", "tanker")
@runtime_option
def panel(config_name: str, runtime: str) -> None:
    """The live panel on a simulated hub, with keys that make smoke, heat and faults."""
    # Textual takes a while to load, and only this command needs it.
    from hubsim.panel import SimulatorPanel

    config = load_config(config_name)
    unit = config.settings["modbus"]["unit"]
    with (
        Bench(config, Options(runtime)) as bench,
        Server(bench) as server,
        Hub.open(server.url, unit) as hub,
    ):
        SimulatorPanel(Monitor([hub]), server, bench.controls, config.settings).run()


def _take_typing(server: Server, controls: Controls) -> None:
    if hasattr(signal, "SIGTTIN"):
        # Reading the terminal would otherwise stop a server that runs in the background.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTTIN})
    with suppress(OSError, ValueError), open(sys.stdin.fileno(), "rb", 0, closefd=False) as typed:
        for line in typed:
            try:
                obey(line.decode(errors="replace"), server, controls)
            except InputError as error:
                complain(str(error))


COMMANDS = (sim,)
