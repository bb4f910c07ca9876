"""A Hypothesis strategy for whole, valid configurations."""

from hypothesis import reject
from hypothesis import strategies as st

from alarmhub.errors import InputError
from ships import BARE, SETTER, digital, ship, smoke_zone, value, valve

WORDS = {
    "S": ("on", "off"),
    "P": ("high", "high_high", "low", "not high", "normal"),
    "V": ("shut", "not shut", "open"),
    "O": ("on", "off"),
    "H": ("in alarm", "not in alarm"),
    "Z": ("in alarm",),
    "K": ("wet", "dry"),
}


def fire_part(draw):
    def some(low, high):
        return range(draw(st.integers(low, high)))

    heat_zones = st.sampled_from(
        [
            {"loop": "A", "lamp": "D"},
            {"loop": "A", "debounce_s": 0.5},
            {"sensor": "A", "fixed_point_c": 70, "rise_k_per_min": 15},
        ]
    )
    document = {
        "panel.general_alarm_after_s": draw(st.sampled_from([0, 20, 120])),
        "smoke": {
            **digital("bell buzzer fire_contact"),
            "trips_for_fire": draw(st.integers(1, 4)),
            "zones_for_fire": draw(st.integers(1, 3)),
            "reset_after_s": draw(st.sampled_from([0, 3, 30])),
            "settle_s": draw(st.sampled_from([0.25, 1, 4])),
            "zones": {f"Z{n}": smoke_zone() for n in some(1, 2)},
        },
        "heat": {
            "bell": draw(st.sampled_from(["D", "!D"])),
            "fault_contact": "D",
            "zones": {f"H{n}": dict(draw(heat_zones)) for n in some(1, 2)},
        },
    }
    if draw(st.booleans()):
        zones = list(document["heat"]["zones"])
        branch = {"valve": "D", "zones": zones, "votes": draw(st.integers(1, len(zones)))}
        document["foam"] = {
            **digital("starting_air_valve pump_pressure stop_button delivery_valve"),
            "warning_s": draw(st.sampled_from([0, 20])),
            "branches": {"B0": branch | digital(draw(st.sampled_from(["", "button"])))},
        }
    return document


@st.composite
def ships(draw):
    def some(high):
        return range(draw(st.integers(0, high)))

    document = fire_part(draw)
    delays, losses = st.sampled_from([0, 1, 8]), st.sampled_from(["hold", "shut"])
    document |= {
        "switches": {
            f"S{n}": {"pin": draw(st.sampled_from("DA")), "alarm": draw(st.booleans())}
            for n in some(2)
        },
        "values": {
            f"P{n}": value(low=10, high=70, high_high=80, delay_s=draw(delays)) for n in some(2)
        },
        "valves": {
            f"V{n}": valve(steps=draw(st.integers(3, 6)), on_host_loss=draw(losses))
            for n in some(2)
        },
        "outputs": {
            f"O{n}": digital(draw(st.sampled_from(["pin", "pin switch"]))) for n in some(3)
        },
    }
    if len(document["valves"]) > 1:
        document["hydraulics"] = SETTER | {"most_moving": draw(st.integers(1, 2))}
    if "V0" in document["valves"] and draw(st.booleans()):
        document["stripping"] = {"air_sensor": "A", "roll_period_s": 6}
        document["tanks"] = {
            "K0": {"sensor": "A", "valve": "V0", "drain_down_s": 10, "repeat": draw(st.booleans())}
        }
    targets = [*document["outputs"], *document["valves"]]
    names = [
        *document["switches"],
        *document["values"],
        *targets,
        *document.get("tanks", ()),
        "H0",
        "Z0",
    ]

    def terms(avoid):
        chosen = draw(
            st.lists(
                st.sampled_from([n for n in names if n not in avoid]),
                min_size=1,
                max_size=3,
                unique=True,
            )
        )
        return [f"{name} is {draw(st.sampled_from(WORDS[name[0]]))}" for name in chosen]

    for number in some(3):
        kind = draw(
            st.sampled_from(
                ["alarm", *["permit", "trip"] * len(targets), *["exclusive"] * (len(targets) > 1)]
            )
        )
        own = (
            []
            if kind == "alarm"
            else draw(
                st.lists(
                    st.sampled_from(targets),
                    min_size=1 + (kind == "exclusive"),
                    max_size=2,
                    unique=True,
                )
            )
        )
        lock = {kind: own or True, "if_input_fails": draw(st.sampled_from(["act", "ignore"]))}
        if kind != "exclusive":
            lock[draw(st.sampled_from(["when_all", "when_any"]))] = terms(own)
        document[f"interlocks.L{number}"] = lock
    if draw(st.booleans()):
        document["outputs"]["follower"] = {
            "pin": "D",
            "on_when": " or ".join(terms(())),
            "if_input_fails": draw(st.sampled_from(["act", "ignore"])),
        }
    try:
        return ship(document, BARE)
    except InputError:
        reject()
