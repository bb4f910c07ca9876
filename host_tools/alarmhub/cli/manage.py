"""`alarmhub config`: a hub's configuration over the serial link."""

import difflib
from pathlib import Path

import click

from alarmhub.cli.consent import consent_options, seek_consent
from alarmhub.cli.options import config_argument, json_option, with_hub
from alarmhub.cli.output import complain, print_json, print_result, progress_bar, say
from alarmhub.client import Hub
from alarmhub.config import load_config
from alarmhub.errors import InputError
from alarmhub.textfile import decode, write_bytes

force_option = click.option("--force", is_flag=True, help="Replace the file if it is there.")


@click.group()
def config() -> None:
    """Start a configuration, send it to a hub, or fetch it back."""


def _save(path: Path, written: bytes, force: bool, as_json: bool) -> None:
    if path.is_file() and not force:
        raise InputError(f"{path} is there already. Give another name, or --force.")
    write_bytes(path, written)
    print_result({"file": str(path)}, f"Wrote {path}.", as_json)


@config.command()
@click.argument("file", type=Path, default="ship.toml")
@click.option("--from", "example", default="workboat", show_default=True, metavar="EXAMPLE")
@force_option
@json_option
def init(file: Path, example: str, force: bool, as_json: bool) -> None:
    """Write a configuration to start from."""
    _save(file, load_config(example).written, force, as_json)


@config.command()
@with_hub
@config_argument
@consent_options
@json_option
def push(hub: Hub, config_name: str, yes: bool, despite_alarms: bool, as_json: bool) -> None:
    """Send a configuration, and restart the hub on it. Needs the service key."""
    ship = load_config(config_name)
    if not hub.runs(ship):
        seek_consent(hub, ship, yes, despite_alarms)
    with progress_bar("Sending") as progress:
        changed = hub.push(ship, progress, despite_alarms)
    identity = hub.header().configuration_id
    result = {"changed": changed, "configuration_id": identity, "unit": hub.unit}
    text = f"Unit {hub.unit} {'now runs' if changed else 'already has'} configuration {identity}."
    print_result(result, text, as_json)
    if changed:
        complain("The hub has restarted, so its clock is unset: alarmhub clock --set")


def _pull(hub: Hub) -> bytes:
    with progress_bar("Fetching") as progress:
        return hub.source(progress)


@config.command()
@with_hub
@click.argument("file", type=Path, required=False)
@force_option
@json_option
def pull(hub: Hub, file: Path | None, force: bool, as_json: bool) -> None:
    """Fetch the file that a hub runs, exactly as it was written."""
    written = _pull(hub)
    if file:
        _save(file, written, force, as_json)
    elif as_json:
        print_json({"text": decode(written, "the hub's configuration")})
    else:
        click.echo(written, nl=False)


@config.command()
@with_hub
@config_argument
@json_option
def diff(hub: Hub, config_name: str, as_json: bool) -> int:
    """Compare a hub's configuration with a file. Exit status 1 if they differ."""
    ship = load_config(config_name)
    theirs, ours = (
        decode(written, ship.source).splitlines() for written in (_pull(hub), ship.written)
    )
    lines = list(difflib.unified_diff(theirs, ours, f"unit {hub.unit}", ship.source, lineterm=""))
    if as_json:
        print_json({"same": not lines, "diff": lines})
    else:
        say("\n".join(line.expandtabs() for line in lines) or "They are the same.")
    return 1 if lines else 0


COMMANDS = (config,)
