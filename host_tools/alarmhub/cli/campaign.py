"""`alarmhub campaign`: tries to break the safety promises on a ship."""

from dataclasses import asdict
from pathlib import Path

import click
import tomlkit

from alarmhub.cli.options import check_report_path, config_argument, json_option
from alarmhub.cli.output import complain, print_result, progress_bar
from alarmhub.config import Config, load_config
from alarmhub.errors import InputError
from alarmhub.reports.campaign import campaign_report
from alarmhub.reports.trial import identity
from alarmhub.textfile import write_bytes
from hubfw import __version__
from hubsim.bench import Options
from hubsim.campaign import Finding, run_campaign
from hubsim.campaign.modes import failure_modes
from hubsim.promises import PROMISES
from hubsim.runtime import RUNTIME_TITLES, RUNTIMES


@click.command()
@config_argument
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True, help="For the walks.")
@click.option("--walks", type=click.IntRange(0), help="How many. By default 8 for each situation.")
@click.option("--sample", type=click.IntRange(0), help="Make only so many of the systematic runs.")
@click.option(
    "--report",
    type=Path,
    metavar="FILE.html",
    callback=check_report_path,
    help="By default NAME-campaign.html, here. Breaches are saved beside it.",
)
@click.option(
    "--runtime",
    type=click.Choice(RUNTIMES, case_sensitive=False),
    default="cpython",
    show_default=True,
    help="What runs the firmware. CPython restarts it soonest.",
)
@json_option
def campaign(
    config_name: str,
    seed: int,
    walks: int | None,
    sample: int | None,
    report: Path | None,
    runtime: str,
    as_json: bool,
) -> int:
    """Try to break the safety promises on CONFIG, and write a table of its failure modes."""
    if sample == 0 and not walks:
        raise click.UsageError("With --sample 0 nothing would be tried. Give --walks too.")
    config = load_config(config_name)
    report = report or Path(f"{Path(config.source).stem}-campaign.html")
    with progress_bar("Campaign", also_in_logs=True) as progress:
        result = run_campaign(config, Options(runtime), seed, walks, sample, progress)
    saved = _save(result.findings, config, report.with_name(f"{report.stem}-breaches"))
    modes = list(failure_modes(result))
    page = campaign_report(config, result, modes, saved, RUNTIME_TITLES[runtime])
    write_bytes(report, page.encode())
    for finding, path in zip(result.findings, saved, strict=True):
        complain(f"BROKEN {finding.breach.describe()}. Replay: alarmhub sim run {path}")
    for name in result.plan.unreached:
        complain(f"NOT TRIED {name}: no way was found to make it act.")
    broken = [number for number in PROMISES if result.broken_runs(number)]
    counts = {
        "failures": len(result.plan.failures),
        "situations": len(result.plan.situations),
        "runs": len(result.played),
        "walks": result.walks,
        "left_out": result.left_out,
        "simulated_s": round(result.simulated_s),
    }
    summary = {"passed": not broken, "report": str(report), "firmware": __version__, "seed": seed}
    breaches = [
        asdict(finding.breach) | {"runs": finding.runs, "scenario": str(path)}
        for finding, path in zip(result.findings, saved, strict=True)
    ]
    found = {"broken_promises": broken, "breaches": breaches, "modes": [*map(asdict, modes)]}
    verdict = "No promise was broken"
    if broken:
        verdict = f"BROKEN promises: {', '.join(map(str, broken))}"
    sampled = "a sample from " * bool(result.left_out)
    text = (
        f"{config.name}: {sampled}{counts['failures']} failures in {counts['situations']} "
        f"situations, {counts['runs']} runs with {result.walks} walks, "
        f"{result.simulated_s / 3600:.1f} simulated hours. {verdict}. The report is {report}."
    )
    print_result(summary | identity(config) | counts | found, text, as_json)
    return int(bool(broken))


def _save(findings: list[Finding], config: Config, folder: Path) -> list[Path]:
    """With a copy of the ship, so that they still replay when its file has been changed."""
    if not findings:
        return []
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Give another --report.") from error
    ship = f"ship-{identity(config)['configuration_id']}.toml"
    write_bytes(folder / ship, config.written)
    paths = []
    for number, finding in enumerate(findings, 1):
        breach, document = finding.breach, dict(finding.document)
        steps = tomlkit.array().multiline(True)
        steps.extend(document.pop("steps"))
        start = tomlkit.inline_table()
        start.update(document.pop("start"))
        head = {"format": 1, "title": f"Breaks {breach.describe()}"[:200], "config": ship}
        text = tomlkit.dumps(head | document | {"start": start, "steps": steps})
        paths.append(folder / f"{number}-promise-{breach.promise}.toml")
        write_bytes(paths[-1], text.encode())
    return paths


COMMANDS = (campaign,)
