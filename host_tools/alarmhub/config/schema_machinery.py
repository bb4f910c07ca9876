"""The keys that describe watched values, switches, outputs and interlocks."""

from alarmhub.config.keys import (
    LABEL,
    Name,
    analog,
    contact,
    count,
    names,
    relay,
    seconds,
    span,
    vital_contact,
)
from alarmhub.fields import REQUIRED, Choice, ListOf, Named, Number, Switch, Table, Text

LIMIT_KEYS = ["low_low", "low", "high", "high_high"]
INTERLOCK_KINDS = ("permit", "trip", "exclusive", "alarm")
LARGEST_FIGURE = 30_000


class ConditionText(Text):
    def expects(self) -> str:
        return 'a condition, such as "V1 is shut"'

    def brief(self) -> str:
        return "condition"


def _figure(help: str, low: float = -LARGEST_FIGURE) -> Number:
    return Number(help, None, low=low, high=LARGEST_FIGURE)


def _conditions(help: str) -> ListOf:
    return ListOf(help, None, item=ConditionText("", longest=500), fewest=1, most=16)


VALUES = Named(
    "A watched 4-20 mA value. Limits and margins are in its own unit.",
    {},
    item=Table(
        "",
        keys={
            "label": LABEL,
            "sensor": analog("Its transmitter."),
            "twin": analog("A second one, which takes over if the first fails.", None, named=None),
            "range": span("What 4 and 20 mA stand for.", REQUIRED, -LARGEST_FIGURE, LARGEST_FIGURE),
            "unit": Text("As it is to be shown.", "", longest=12),
            "decimals": count("If not given, enough for 1000 steps across the range.", None, 0, 4),
            "low_low": _figure("Second lower limit."),
            "low": _figure("Lower limit."),
            "high": _figure("Upper limit."),
            "high_high": _figure("Second upper limit."),
            "hysteresis": _figure("How far back it must come. 1 % of the range if not given.", 0),
            "delay_s": seconds("A limit must be passed for this long.", 1, 0, 600),
            "only_while": ConditionText(
                "The limits apply only while this holds.", None, longest=500
            ),
            "twin_within": _figure(
                "The twins may differ by this. 5 % of the range if not given.", 0
            ),
            "jump": _figure("A greater change within a second is an alarm.", 0),
            "still_while_shut": names("While these valves are shut, it must keep still."),
            "still_within": _figure(
                "By how much it may move then. 1 % of the range if not given.", 0
            ),
            "ordered_by": Name("The value that holds its order.", None),
            "order_within": _figure("How far off it may be. 5 % of the range if not given.", 0),
            "check_delay_s": seconds("How long twins, stillness or order may be off.", 10, 0, 600),
            "hand_value_h": Number(
                "How long a value entered by hand lasts.", 8, low=0.1, high=24, unit="h"
            ),
        },
    ),
    most=64,
)

SWITCHES = Named(
    "A contact that interlocks can ask about.",
    {},
    item=Table(
        "",
        keys={
            "label": LABEL,
            "pin": vital_contact("Its input.", REQUIRED, named="{}"),
            "alarm": Switch("It is a plant alarm while on.", False),
        },
    ),
    most=64,
)

OUTPUTS = Named(
    "An output for machinery. With neither `switch` nor `on_when`, the serial line orders it.",
    {},
    item=Table(
        "",
        keys={
            "label": LABEL,
            "pin": relay("Its relay.", REQUIRED, named="{}"),
            "switch": contact("On from when this closes, for as long as it stays closed."),
            "on_when": ConditionText('On while this holds; or "always".', None, longest=500),
            "if_input_fails": Choice(
                "Whether a failed input of `on_when` counts as true, or as false.",
                "ignore",
                options=("act", "ignore"),
            ),
            "on_host_loss": Choice(
                "If a host switched it on, and then goes quiet.", "hold", options=("hold", "off")
            ),
        },
    ),
    most=64,
)

INTERLOCKS = Named(
    "An interlock: one of `permit`, `trip`, `exclusive` and `alarm`.",
    {},
    item=Table(
        "",
        keys={
            "label": LABEL,
            "permit": names("These may be on, or open, only while the condition holds.", None, 1),
            "trip": names("The condition stops or shuts these, until a reset.", None, 1),
            "exclusive": names("At most one of these is on, or not shut.", None, 2),
            "alarm": Switch("The condition is a plant alarm, and stops nothing.", False),
            "when_all": _conditions(
                'The condition: all of these. Each may join several with "or".'
            ),
            "when_any": _conditions('Or: any of these. Each may join several with "and".'),
            "if_input_fails": Choice(
                "Whether a failed term counts for the interlock acting, or against it.",
                "act",
                options=("act", "ignore"),
            ),
            "pause_s": seconds(
                "For `exclusive`: from one going off to the next coming on.", 0.5, 0.05, 10
            ),
        },
    ),
    most=64,
)

LOG = Table(
    "The event log.",
    {},
    keys={
        "book_every_h": Number(
            "Period at which all readings are logged. 0 is never.", 4, low=0, high=24, unit="h"
        ),
    },
)
