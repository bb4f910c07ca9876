"""Shows what a configuration will do: `trial` and `tune`."""

from dataclasses import asdict
from itertools import groupby, product
from pathlib import Path

import click

from alarmhub.cli.options import (
    check_report_path,
    config_argument,
    config_option,
    json_option,
    runtime_option,
)
from alarmhub.cli.output import complain, print_json, print_result, print_table, progress_bar, say
from alarmhub.config import load_config
from alarmhub.logfiles import read_log
from alarmhub.reports.trial import identity, trial_report
from alarmhub.textfile import write_bytes
from alarmhub.tuning import CANNOT_TELL, Choice, Voyage, read_voyage, try_setting
from alarmhub.wording import clock
from hubfw import __version__
from hubsim.bench import Options
from hubsim.runtime import RUNTIME_TITLES
from hubsim.trial import run_trial
from hubsim.trial.cases import Result

_VERDICTS = ("passed", "failed", "not tried")
_TRIPS = (1, 2, 3, 4, 5, 7, 9)
_RESETS_S = (5, 10, 20, 30)
_ZONES = (2, 3, 4)


@click.command()
@config_argument
@click.option(
    "--report",
    "--out",
    type=Path,
    metavar="FILE.html",
    callback=check_report_path,
    help="By default NAME-trial.html, here.",
)
@runtime_option
@json_option
def trial(config_name: str, report: Path | None, runtime: str, as_json: bool) -> int:
    """Run the firmware through an acceptance test derived from CONFIG, and write a report."""
    config = load_config(config_name)
    report = report or Path(f"{Path(config.source).stem}-trial.html")
    with progress_bar("Trial") as progress:
        results = run_trial(config, Options(runtime), progress)
    write_bytes(report, trial_report(config, results, RUNTIME_TITLES[runtime]).encode())
    verdicts = [result.verdict for result in results]
    for result in results:
        _explain(result)
    summary = {"passed": "failed" not in verdicts, "report": str(report), "firmware": __version__}
    cases = [_case_json(result) for result in results]
    counts = ", ".join(f"{verdicts.count(v)} {v}" for v in _VERDICTS if v in verdicts) or "none"
    checks = sum(len(result.checks) for result in results)
    text = f"{len(results)} cases with {checks} checks: {counts}. The report is {report}."
    print_result({**summary, **identity(config), "cases": cases}, f"{config.name}: {text}", as_json)
    return int("failed" in verdicts)


def _case_json(result: Result) -> dict[str, object]:
    case = result.case
    steps = [asdict(step) for step in result.steps]
    return {
        "section": case.section,
        "point": case.point,
        "title": case.title,
        "verdict": result.verdict,
        "steps": steps,
    }


def _explain(result: Result) -> None:
    name = f"{result.case.point}, {result.case.title}"
    if result.verdict == "not tried":
        complain(f"NOT TRIED {name}: no way was found to bring this about singly.")
    for step in result.steps:
        for check in (check for check in step.checks if not check.passed):
            complain(
                f"FAILED {name}. {step.action}: wanted that {check.wanted}; "
                f"{check.seen or 'not so'}"
            )


@click.command()
@click.argument("log", type=Path)
@config_option
@click.option("--hub", help="Which hub, if the log holds several.")
@click.option(
    "--trips", multiple=True, type=click.IntRange(1, 9), help="A trip count to try. Repeatable."
)
@click.option(
    "--reset-after", multiple=True, type=click.IntRange(0, 60), help="Likewise a reset time, in s."
)
@click.option("--zones", multiple=True, type=click.IntRange(1, 9), help="Likewise a zone count.")
@json_option
def tune(
    log: Path,
    config_name: str,
    hub: str | None,
    trips: tuple[int, ...],
    reset_after: tuple[int, ...],
    zones: tuple[int, ...],
    as_json: bool,
) -> None:
    """Count the alarms that a voyage would have raised under other smoke settings.

    LOG is what 'alarmhub log' saved: JSON Lines, CSV or an archive. CONFIG is what the hub ran on.
    """
    config = load_config(config_name)
    voyage = read_voyage(read_log(log, hub), config)
    smoke = config.settings["smoke"]
    possible_zones = [count for count in _ZONES if count <= len(smoke["zones"])]
    axes = (
        trips or (*_TRIPS, smoke["trips_for_fire"]),
        reset_after or (*_RESETS_S, smoke["reset_after_s"]),
        zones or (*possible_zones, smoke["zones_for_fire"]),
    )
    grid = list(product(*(sorted(set(axis)) for axis in axes)))
    choices = []
    with progress_bar("Replaying") as progress:
        for setting in grid:
            choices.append(try_setting(voyage, config, *setting))
            progress(len(choices), len(grid))
    doubts = _doubts(voyage)
    if as_json:
        print_json(
            {
                "duration_s": voyage.duration_s,
                "trips": voyage.trips,
                "alarms_logged": voyage.alarms,
                "choices": [asdict(c) for c in choices],
                "cannot_tell": doubts,
            }
        )
        return
    by_zone = ", ".join(f"{zone} {count}" for zone, count in voyage.trips.items()) or "none"
    say(f"The log covers {clock(voyage.duration_s)}. Trips by zone: {by_zone}.")
    say(f"Smoke alarms logged, one for each zone: {voyage.alarms}.\n")
    _print_choices(choices)
    say("\nAlarms are least to most, with the setting in every zone. * is the present one.")
    say("\n- ".join(("The log cannot tell:", *doubts)))


def _doubts(voyage: Voyage) -> list[str]:
    doubts = list(CANNOT_TELL)
    if voyage.missing_events:
        doubts.append(f"What was in the {voyage.missing_events} events that this log lacks.")
    if voyage.summarised:
        doubts.append(f"The trips within {voyage.summarised} summaries of a chattering zone.")
    return doubts


def _print_choices(choices: list[Choice]) -> None:
    zone_counts = sorted({choice.zones_for_fire for choice in choices})
    headings = ["Trips", "Reset, s", "Lasting fire, s"]
    headings += [f"Alarms, {count} zones" for count in zone_counts]
    rows = []
    for (trips, reset_s), group in groupby(choices, lambda c: (c.trips_for_fire, c.reset_after_s)):
        row = list(group)
        lasting_s = max(choice.lasting_fire_s for choice in row)
        rows.append(((str(trips), f"{reset_s:g}", f"{lasting_s:g}", *map(_alarms, row)), ""))
    print_table(headings, rows, right=headings)


def _alarms(choice: Choice) -> str:
    least, most = choice.least_alarms, choice.most_alarms
    return "* " * choice.is_current + (str(least) if least == most else f"{least} to {most}")


COMMANDS = (trial, tune)
