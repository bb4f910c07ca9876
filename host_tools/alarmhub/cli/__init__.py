"""The `alarmhub` command."""

import os
import sys

import click

from alarmhub.cli import (
    board,
    bus,
    campaign,
    commission,
    config,
    demo,
    log,
    manage,
    operate,
    plant,
    sim,
    status,
)
from alarmhub.cli.output import complain
from alarmhub.errors import AlarmhubError
from hubfw import __version__

_INTERRUPTED = 130


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="alarmhub")
def alarmhub() -> None:
    """Check, simulate and talk to a ship's sensor and alarm hub.

    \b
    Exit status: 0 success, 1 a failed check or a refused order, 2 bad input,
    3 no answer from the hub.
    """


_WITH_A_HUB = (board, bus, log, manage, operate, plant, status)
_WITHOUT_A_HUB = (campaign, commission, config, demo, sim)
for module in (*_WITH_A_HUB, *_WITHOUT_A_HUB):
    for command in module.COMMANDS:
        alarmhub.add_command(command)


def main(arguments: list[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        # A label that the terminal cannot show must not stop the program.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        return int(alarmhub.main(arguments, "alarmhub", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort:
        return _INTERRUPTED
    except AlarmhubError as error:
        complain(str(error))
        return error.exit_status
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
