"""The keys that describe valves and tanks."""

from alarmhub.config.keys import LABEL, Name, analog, contact, count, relay, seconds, span
from alarmhub.fields import REQUIRED, Choice, KeyPath, Named, Number, Report, Switch, Table, Values

# End resistors keep a sound pot inside these, so that a broken wire reads outside them.
POT_LOWEST_COUNTS = 40
POT_HIGHEST_COUNTS = 4055
LEAST_POT_SPAN_COUNTS = 1000


def _check_valve(valve: Values, path: KeyPath, report: Report) -> None:
    shut, opened = valve["shut_counts"], valve["open_counts"]
    if shut and opened and abs(opened - shut) < LEAST_POT_SPAN_COUNTS:
        report.add(
            (*path, "open_counts"),
            f"the stroke spans only {abs(opened - shut)} counts",
            f"Gear the pot so that it spans at least {LEAST_POT_SPAN_COUNTS}.",
        )


def _check_setter(setter: Values, path: KeyPath, report: Report) -> None:
    for keys in (("dial", "set_button"), ("manual_switch", "open_button", "close_button")):
        given = [key for key in keys if setter[key]]
        if given and len(given) < len(keys) and not report.mentions(path):
            missing = " and ".join(key for key in keys if key not in given)
            report.add((*path, given[0]), "this does nothing by itself", f"Add {missing}.")


HYDRAULICS = Table(
    "What the valves share: the oil supply, and the setter's panel.",
    {},
    keys={
        "most_moving": count("Valves that may move at once.", 2, 1, 32),
        "panel_priority": count("Of two orders for one valve, the higher wins.", 3, 1, 9),
        "stripping_priority": count("Likewise, for the stripping cycle.", 2, 1, 9),
        "serial_priority": count("Likewise, for a Modbus client.", 1, 1, 9),
        "selector": analog("Rotary switch that picks a valve.", None, named=None),
        "dial": analog("Knob that picks its step.", None, named=None),
        "set_button": contact("In automatic: gives the order."),
        "manual_switch": contact("While on, only the two buttons below move a valve."),
        "open_button": contact("In manual: opens it while held."),
        "close_button": contact("In manual: closes it while held."),
    },
    check=_check_setter,
)

VALVES = Named(
    "A hydraulic valve with a position pot.",
    {},
    item=Table(
        "",
        keys={
            "label": LABEL,
            "pot": analog("The pot's wiper."),
            "open_solenoid": relay("Drives it open.", REQUIRED),
            "close_solenoid": relay("Drives it shut.", REQUIRED),
            "stroke_s": seconds("Time from shut to fully open.", 30, 5, 300),
            "steps": count("Positions between shut and fully open, evenly spaced.", 3, 3, 6),
            "overrun_s": seconds("How long it runs on. The hub then learns better.", 0.3, 0, 2),
            "settle_s": seconds(
                "Least pause after every movement, and so before reversing.", 1.5, 0.5, 10
            ),
            "on_host_loss": Choice(
                "If its last order came from a host that then goes quiet.",
                "hold",
                options=("hold", "shut"),
            ),
            "shut_counts": count("The reading when shut.", 410, 100, 3995),
            "open_counts": count("The reading when fully open.", 3686, 100, 3995),
        },
        check=_check_valve,
    ),
    most=32,
)

STRIPPING = Table(
    "What the stripping sensors share. Needed if there is any tank.",
    None,
    keys={
        "air_sensor": analog("4-20 mA pressure of the ejectors' air.", named="ejector_air"),
        "air_range_kgf_cm2": span("What 4 and 20 mA stand for.", [0, 10], 0, 100, "kgf/cm2"),
        "air_limits_kgf_cm2": span("The ejectors work between these.", [4, 7], 0, 100, "kgf/cm2"),
        "vacuum_range_kpa": span("What 4 and 20 mA stand for.", [0, 100], -100, 200, "kPa"),
        "wet_from_kpa": Number("This vacuum means liquid.", 10, low=1, high=90, unit="kPa"),
        "falling_kpa": Number(
            "In a line check, this much less vacuum is a falling level.",
            1,
            low=0.3,
            high=50,
            unit="kPa",
        ),
        "roll_period_s": seconds("The ship's longest rolling period.", 20, 1, 60),
    },
)

TANKS = Named(
    "A tank with a stripping-completion sensor.",
    {},
    item=Table(
        "",
        keys={
            "label": LABEL,
            "sensor": analog("4-20 mA vacuum at its ejector."),
            "valve": Name("Its stripping valve. Without one it is only watched.", None),
            "drain_down_s": seconds(
                "Wait with the valve shut, for liquid to return.", 120, 5, 3600
            ),
            "dries": count("The dry that completes the tank.", 3, 1, 9),
            "repeat": Switch("Reopen even if it is still dry, as for clean ballast.", False),
        },
    ),
    most=16,
)
