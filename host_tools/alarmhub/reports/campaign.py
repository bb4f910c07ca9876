"""The report of a fault campaign: the verdict, and the failure modes as observed."""

from pathlib import Path

from alarmhub.config import Config
from alarmhub.reports.page import render
from alarmhub.reports.trial import identity
from hubsim.campaign import Campaign
from hubsim.campaign.modes import Mode
from hubsim.campaign.runs import LONGEST_STRIDE_S, STRIDE_PERCENT
from hubsim.promises import PROMISES


def campaign_report(
    config: Config, campaign: Campaign, modes: list[Mode], saved: list[Path], runtime: str
) -> str:
    return render(
        "campaign.html",
        title=f"Failure modes of {config.name}",
        source=config.source,
        runtime=runtime,
        campaign=campaign,
        promises=PROMISES,
        idle=_promises_with_nothing_to_hold(config),
        findings=list(zip(campaign.findings, saved, strict=True)),
        modes=modes,
        by_situations=_by_situations,
        stride=(STRIDE_PERCENT, LONGEST_STRIDE_S),
        labels={point.name: point.label for point in config.directory.points.values()},
        **identity(config),
    )


def _promises_with_nothing_to_hold(config: Config) -> list[int]:
    settings = config.settings
    has_fire = settings["smoke"] or settings["heat"]
    has_plant = settings["outputs"] or settings["valves"]
    needs = {1: has_fire, 3: has_fire, 4: settings["foam"], 5: settings["foam"]}
    needs |= {6: has_plant, 7: has_plant or settings["foam"]}
    return [number for number, part in needs.items() if not part]


def _by_situations(effects: dict[str, list[str]]) -> dict[str, list[str]]:
    """Effects that were seen in the same situations go on one line."""
    lines: dict[str, list[str]] = {}
    for effect, situations in effects.items():
        named = ("on a quiet ship" if title == "quiet" else title for title in situations)
        lines.setdefault(", ".join(named), []).append(effect)
    return lines
