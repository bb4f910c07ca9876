"""Commands for the board and its wiring."""

import json
from functools import partial
from pathlib import Path

import click
from serial.tools.list_ports import comports

from alarmhub.build import firmware_files
from alarmhub.cli.consent import consent_options, seek_consent
from alarmhub.cli.options import (
    config_argument,
    config_option,
    json_option,
    optional_config,
    port_option,
)
from alarmhub.cli.output import complain, print_json, print_result, print_rows, report_point, say
from alarmhub.client import Hub
from alarmhub.config import load_config
from alarmhub.config.compiler import compile_config
from alarmhub.errors import InputError
from alarmhub.firmware import CONFIGURATION_FILE
from alarmhub.flashing import MICROPYTHON_USB, Flasher
from alarmhub.listings import register_rows, terminal_rows
from alarmhub.textfile import write_bytes
from hubfw import __version__


@click.command()
@optional_config("A file, or an example's name. Without it, the board keeps its own.")
@port_option(required=False)
@click.option(
    "--patience", type=click.FloatRange(1, 3600), default=20, help="Seconds to wait for the board."
)
@consent_options
@json_option
def flash(
    config_name: str | None,
    port: str | None,
    patience: float,
    yes: bool,
    despite_alarms: bool,
    as_json: bool,
) -> None:
    """Install the firmware and a configuration, over the board's USB port."""
    config = None if config_name is None else load_config(config_name)
    port = port or _only_board()
    consent = partial(seek_consent, config=config, yes=yes, despite_alarms=despite_alarms)
    header = Flasher(port, complain, patience, despite_alarms, consent).flash(config)
    if as_json:
        print_json(vars(header))
        return
    say(f"The hub answers: firmware {header.firmware}, configuration {header.configuration_id}.")
    with Hub.open(port, parity="none") as hub:
        hub.bus.timeout_s = patience / 20
        for point in hub.points(hub.directory(header)):
            if point.flags:
                report_point(point, as_json=False)
    say("Turn the service key off, if it is on. The clock is unset: alarmhub clock --set")


def _only_board() -> str:
    boards = [found.device for found in comports() if (found.vid, found.pid) == MICROPYTHON_USB]
    if not boards:
        raise InputError(
            "No board with MicroPython is plugged in. Plug it in, and put MicroPython on it if it "
            "is new; or name its port with --port."
        )
    if len(boards) > 1:
        raise InputError(
            f"Several boards are plugged in: {', '.join(boards)}. Name one with --port."
        )
    return boards[0]


@click.command()
@config_option
@click.option("-o", "--output", type=Path, default="build", show_default=True, metavar="FOLDER")
@json_option
def build(config_name: str, output: Path, as_json: bool) -> None:
    """Write the files that go on the board, with a package.json for mip."""
    files = firmware_files() | {CONFIGURATION_FILE: compile_config(load_config(config_name))}
    package = {"version": __version__, "urls": [[name, name] for name in files]}
    files["package.json"] = json.dumps(package, indent=2).encode()
    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{output}: {error.strerror}. Give a folder that can be made.") from error
    for name, content in files.items():
        write_bytes(output / name, content)
    print_result({"files": list(files)}, f"Wrote {', '.join(files)} to {output}.", as_json)


@click.command()
@config_argument
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@json_option
def wiring(config_name: str, as_csv: bool, as_json: bool) -> None:
    """Print a configuration's terminal list."""
    print_rows(terminal_rows(load_config(config_name)), as_json, as_csv)


@click.command()
@config_argument
@json_option
def registers(config_name: str, as_json: bool) -> None:
    """Print a configuration's Modbus map as CSV."""
    print_rows(register_rows(load_config(config_name)), as_json, as_csv=True)


COMMANDS = (flash, build, wiring, registers)
