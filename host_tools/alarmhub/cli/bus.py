"""Commands that look for hubs, or watch them."""

from contextlib import suppress

import click
from click.shell_completion import get_completion_class
from serial.tools.list_ports import comports

from alarmhub.cli.options import json_option, open_hubs, with_bus
from alarmhub.cli.output import complain, print_rows, progress_bar
from alarmhub.errors import AlarmhubError, NoAnswerError, PortError
from alarmhub.flashing import MICROPYTHON_USB
from alarmhub.monitor import Monitor
from alarmhub.wording import summary

_SCAN_TIMEOUT_S = 0.08


@click.command()
@json_option
def ports(as_json: bool) -> None:
    """List this computer's serial ports."""
    rows: list[dict[str, object]] = [
        {
            "port": p.device,
            "description": p.description,
            "micropython": (p.vid, p.pid) == MICROPYTHON_USB,
        }
        for p in sorted(comports())
    ]
    print_rows(rows, as_json)
    if not rows:
        complain("No serial ports were found. For a hub to try: alarmhub sim serve --config tanker")


@click.command()
@with_bus("1-247")
@json_option
def scan(port: str, baud: int, parity: str, units: list[int], as_json: bool) -> None:
    """Find the hubs on a bus."""
    rows: list[dict[str, object]] = []
    with open_hubs(port, baud, parity, units) as hubs, progress_bar("Scanning") as progress:
        bus = hubs[0].bus
        usual = bus.timeout_s, bus.attempts
        for done, hub in enumerate(hubs, start=1):
            progress(done, len(hubs))
            bus.timeout_s, bus.attempts = _SCAN_TIMEOUT_S, 1
            try:
                header = hub.header()
                bus.timeout_s, bus.attempts = usual
                ship = hub.directory(header).ship
                found = {"unit": hub.unit, "ship": ship, "firmware": header.firmware}
                rows.append({**found, "state": summary(header.flags)})
            except PortError:
                raise
            except NoAnswerError:
                continue
            except AlarmhubError:
                complain(f"Unit {hub.unit} answers, and is not an alarmhub.")
    if not rows:
        raise NoAnswerError(f"No hub answered on {port}. Check the wiring, --baud and --parity.")
    print_rows(rows, as_json)


@click.command()
@with_bus("1")
def watch(port: str, baud: int, parity: str, units: list[int]) -> None:
    """Show one hub, or a whole bus, live."""
    # Textual takes a while to load, and only this command needs it.
    from alarmhub.panel import Panel

    with open_hubs(port, baud, parity, units) as hubs:
        hubs[0].bus.attempts = 2
        # This opens the port, so a name that is no port is refused before the screen is taken.
        with suppress(NoAnswerError):
            hubs[0].bus.line.discard_input()
        Panel(Monitor(hubs)).run()


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def completion(shell: str) -> None:
    """Print the script that completes commands. In bash: eval "$(alarmhub completion bash)"."""
    root = click.get_current_context().find_root().command
    completer = get_completion_class(shell)
    assert completer
    click.echo(completer(root, {}, "alarmhub", "_ALARMHUB_COMPLETE").source())


COMMANDS = (ports, scan, watch, completion)
