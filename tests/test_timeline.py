"""A log's timeline shows outputs as their pins were."""

import re
from dataclasses import replace

import pytest

from alarmhub.events import LogEvent
from alarmhub.reports.timeline import log_report


def log(story, boot=1):
    """Each line is a second, an event, its point, and perhaps its cause."""
    events = []
    for number, line in enumerate(story.split(","), 1):
        second, event, point, *cause = line.split()
        found = (event, point, "", "".join(cause) or None, None, "")
        events.append(LogEvent(number, boot, float(second), None, *found))
    return events


def bars(events, point):
    """When the point is drawn as on, in charts that run from 0 to 100 s."""
    lanes = log_report({"hub": events}).split("<svg")
    own = "".join(lane for lane in lanes if f"<title>{point}</title>" in lane)
    found = re.findall(r'<rect class="on" x="([\d.]+)" width="([\d.]+)"', own)
    return [
        (round((float(x) - 300) / 7.1), round((float(x) + float(w) - 300) / 7.1)) for x, w in found
    ]


@pytest.mark.parametrize(
    ("story", "wanted"),
    [
        ("10 switch_on P, 20 switch_off P interlock, 50 switch_on P", [(10, 20), (50, 100)]),
        ("10 switch_on P, 20 refused P not_remote, 30 release_stopped foam", [(10, 100)]),
        ("10 switch_on P, 20 refused P interlock", [(10, 20)]),
        ("5 release_warning P, 10 release P, 20 reset hub, 30 release_stopped foam", [(10, 30)]),
        (
            "10 release P, 20 release_held P, 30 release_warning P, 50 release P",
            [(10, 20), (50, 100)],
        ),
        ("2 restored P, 2 alarm P releasing, 40 release_stopped foam", [(2, 40)]),
        ("2 restored P, 2 alarm P release_pending", []),
        ("10 release_stopped foam, 10 release P", [(10, 100)]),
    ],
)
def test_a_bar_lasts_as_long_as_the_pin_was_on(story, wanted):
    assert bars(log(f"0 boot hub, {story}, 100 lamp_test hub"), "P") == wanted


@pytest.mark.parametrize("begins", ["switch_on", "release"])
@pytest.mark.parametrize("after", ["boot hub", "fault J"])
def test_a_boot_ends_a_bar_even_if_a_filter_has_left_it_out(begins, after):
    events = log(f"0 lamp_test hub, 10 {begins} P") + log(f"40 {after}, 100 lamp_test hub", boot=2)
    dated = [
        replace(e, utc=f"2030-01-01T00:{int(e.uptime_s // 60):02}:{int(e.uptime_s % 60):02}.000Z")
        for e in events
    ]
    assert bars(dated, "P") == [(10, 40)]


def test_boots_that_share_a_count_are_drawn_apart():
    run = "0 boot hub, {} switch_on P, 100 lamp_test hub"
    assert bars(log(run.format(70), 0) + log(run.format(20), 0), "P") == [(70, 100), (20, 100)]
