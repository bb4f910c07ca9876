"""Refuses a configuration that would not fit an RP2040's memory, though each count is in range."""

from alarmhub.config.points import members
from alarmhub.fields import Report, Values

# Bytes of heap for each, on an RP2040. A value takes 900, or 1500 with every cross-check, and the
# others less than is given here. `make test-board` boots the worst mix that this lets through.
_BYTES = {
    "valves": 1350,
    "tanks": 850,
    "values": 1150,
    "switches": 500,
    "outputs": 650,
    "interlocks": 750,
}
_ZONE_BYTES = 1100
_BRANCH_BYTES = 750
_TERM_BYTES = 70
# Of the 142 kB that a hub with nothing to watch has free. The rest is for booting, and for alarms.
_BUDGET_BYTES = 92_000


def check_memory(settings: Values, report: Report) -> None:
    zones = len(members(settings, "smoke", "zones")) + len(members(settings, "heat", "zones"))
    needed = _ZONE_BYTES * zones + _BRANCH_BYTES * len(members(settings, "foam", "branches"))
    needed += sum(size * len(settings[section]) for section, size in _BYTES.items())
    conditions = (lock["condition"] for lock in settings["interlocks"].values())
    needed += _TERM_BYTES * sum(len(list(each.terms)) for each in conditions if each)
    if needed > _BUDGET_BYTES and not report.problems:
        report.add(
            (),
            f"all this needs about {needed // 1000} kB of memory, and a hub has "
            f"{_BUDGET_BYTES // 1000} kB for it",
            "Move some values, valves or interlocks to another hub.",
        )
