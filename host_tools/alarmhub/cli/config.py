"""Commands that work on a configuration file."""

import textwrap
from collections import Counter
from dataclasses import asdict
from pathlib import Path

import click

from alarmhub.advice import warnings, zone_timings
from alarmhub.cli.options import config_argument, json_option
from alarmhub.cli.output import complain, print_json, print_result, print_table, say
from alarmhub.config import Config, load_config
from alarmhub.config.compiler import compile_config, identity_text
from alarmhub.config.pins import MAX_ANALOG_INPUTS, MAX_DIGITAL_POINTS
from alarmhub.consequence_text import consequence_rows
from alarmhub.consequences import consequences
from alarmhub.errors import InvalidFileError
from alarmhub.firmware import CONFIGURATION_FILE
from alarmhub.textfile import write_bytes
from alarmhub.wording import spaced

_LINE_WIDTH = 100
_LISTED_KINDS = (
    "smoke_zone",
    "heat_zone",
    "temperature_zone",
    "foam_branch",
    "valve",
    "tank",
    "value",
    "switch",
    "output",
    "interlock",
)


@click.command()
@config_argument
@click.option("--strict", is_flag=True, help="Exit with 1 on warnings too.")
@json_option
def check(config_name: str, strict: bool, as_json: bool) -> int:
    """List a configuration's errors, times to alarm, failure effects and departures from rules.

    CONFIG is a file, or the name of an example such as tanker.
    """
    try:
        config = load_config(config_name)
        compile_config(config)
    except InvalidFileError as error:
        if as_json:
            print_json({"valid": False, "errors": [asdict(item) for item in error.problems]})
        else:
            count = len(error.problems)
            complain(f"{error}\n{count} error{'s' * (count > 1)}.")
        return 1
    counts, timings, advice = _count(config), zone_timings(config), warnings(config)
    failures = consequences(config)
    if as_json:
        found = {
            "consequences": [asdict(item) for item in failures],
            "zones": [asdict(t) for t in timings],
            "warnings": [asdict(item) for item in advice],
        }
        print_json({"valid": True, "errors": [], "ship": config.name, "counts": counts} | found)
        return int(strict and bool(advice))
    say(f"{config.source} is valid: {config.name}")
    say(
        "  "
        + ", ".join(f"{spaced(kind)}: {counts[kind]}" for kind in _LISTED_KINDS if counts[kind])
    )
    say(
        f"  {counts['analog_inputs']} of {MAX_ANALOG_INPUTS} analog inputs, "
        f"{counts['digital_points']} of {MAX_DIGITAL_POINTS} digital points\n"
    )
    if timings:
        rows = (
            ((t.zone, t.cause, f"{t.usual_s:g} s", f"{t.worst_case_s:g} s"), "") for t in timings
        )
        print_table(
            ("Zone", "From", "To alarm", "Worst case"), rows, right=("To alarm", "Worst case")
        )
    if failures:
        say("\nWhat a broken wire, a disabled zone or a dead hub does:")
    for failure, effects in consequence_rows(failures):
        line = f"  {failure}: {effects}."
        say(textwrap.fill(line, _LINE_WIDTH, subsequent_indent=" " * 6, break_on_hyphens=False))
    for warning in advice:
        say(f"\nwarning: {warning.describe(config.source)}")
    return int(strict and bool(advice))


def _count(config: Config) -> dict[str, int]:
    kinds = Counter(point.kind for point in config.directory.points.values())
    roles = Counter(pin.role for pin in config.pins)
    return {kind: kinds[kind] for kind in _LISTED_KINDS} | {
        "analog_inputs": roles["analog"],
        "digital_points": roles["input"] + roles["output"],
    }


@click.command("compile")
@config_argument
@click.option(
    "-o", "--output", type=Path, default=CONFIGURATION_FILE, show_default=True, metavar="FILE"
)
@json_option
def compile_command(config_name: str, output: Path, as_json: bool) -> None:
    """Write the file that the board loads."""
    image = compile_config(load_config(config_name))
    identity = identity_text(image)
    if output.suffix.casefold() == ".toml":
        raise click.BadParameter("that would overwrite a TOML file.", param_hint="--output")
    write_bytes(output, image)
    written = {"file": str(output), "bytes": len(image), "configuration_id": identity}
    print_result(written, f"Wrote {output}: {len(image)} bytes, configuration {identity}.", as_json)


COMMANDS = (check, compile_command)
