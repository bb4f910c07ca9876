"""What `config push` and `flash` say and ask before they take a hub off watch."""

import sys

import click

from alarmhub.cli.options import Callback
from alarmhub.cli.output import complain
from alarmhub.client import Hub
from alarmhub.config import Config, parse_config
from alarmhub.downtime import refuse_changed_units, refuse_during_alarms
from alarmhub.errors import AlarmhubError
from alarmhub.wording import printable


def consent_options(command: Callback) -> Callback:
    yes = click.option("--yes", is_flag=True, help="Replace another ship without asking.")
    despite = click.option(
        "--despite-alarms", is_flag=True, help="Pass over plant alarms that are acknowledged."
    )
    return yes(despite(command))


def seek_consent(hub: Hub, config: Config | None, yes: bool, despite_alarms: bool) -> None:
    status = hub.status()
    refuse_during_alarms(status.points, despite_alarms)
    if config:
        refuse_changed_units(status.points, config.directory)
    if config is None and status.header.source_bytes:
        # A newer firmware may need more memory, so what the hub keeps must pass today's check.
        parse_config(hub.source(), "the hub's configuration (fetch it with 'config pull')")
    if dropping := [name for name, on in status.outputs.items() if on]:
        complain(f"These outputs are on, and will drop at the restart: {', '.join(dropping)}.")
    if config is None or status.ship in ("", config.name):
        return
    change = f'The hub runs "{status.ship}", and {config.source} describes "{config.name}".'
    if yes or not (sys.stdin and sys.stdin.isatty()):
        complain(f"{change} Replacing it{'' if yes else ', with no terminal to ask on'}.")
    elif not click.confirm(printable(f"{change} Replace it?"), err=True):
        raise AlarmhubError("Nothing was changed.")
