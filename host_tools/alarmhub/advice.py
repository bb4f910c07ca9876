"""How long each zone takes to alarm, and where a valid configuration departs from marine rules.

Most of the rules were not read in the original. Each warning says what it rests on.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from alarmhub.config import Config
from alarmhub.config.memory import count_terms
from alarmhub.config.points import members
from alarmhub.errors import Problem
from alarmhub.fields import KeyPath, Report, Values
from alarmhub.textfile import decode
from hubfw.codes import HEAT_CONTACT_SHARE, SCAN_PERIOD_MS, THERMOMETER_SHARE, Gist

_SCANS_S = 2 * SCAN_PERIOD_MS / 1000
# A slow input is read every 200 ms and confirmed for 500 ms. A probe takes 800 ms, twice.
_TEMPERATURE_S = 1.0
_PROBE_S = 2.5
_TEMPERATURE_ROOM_S = 0.25
_LONGEST_VERIFICATION_S = 60
_GENERAL_ALARM_S = 120
# One scan may have to judge them all, and the first does it twice. Each takes about 0.1 ms, and a
# scan of 200 ms is a fault.
_MOST_TERMS = 600
# The room in the scratch registers that is sure, however the gists are packed.
_GIST_ROOM_BITS = 85
_FSS = "FSS Code chapter 9, as restated in 46 CFR 76.27-10; clause numbers UNVERIFIED"

Found = tuple[KeyPath, str, str]


@dataclass(frozen=True)
class ZoneTiming:
    zone: str
    cause: str
    usual_s: float
    worst_case_s: float


def _turn_s(zones: int, served_a_scan: int) -> float:
    """The longest that a zone waits for its turn, when all of its kind have news at once."""
    return max(0, math.ceil(zones / served_a_scan) - 1) * SCAN_PERIOD_MS / 1000


def zone_timings(config: Config) -> list[ZoneTiming]:
    """From a lasting cause to the bell. Smoke is slowest if it comes during a reset."""
    settings, timings = config.settings, []
    smoke_zones, heat_zones = (members(settings, stage, "zones") for stage in ("smoke", "heat"))
    contacts = sum(bool(zone["loop"]) for zone in heat_zones.values())
    # News costs a step and an event. A temperature that only wavers costs a step.
    contact_turn_s = _turn_s(contacts, math.ceil(HEAT_CONTACT_SHARE / 2))
    thermometers = len(heat_zones) - contacts
    thermometer_turn_s = _turn_s(thermometers, THERMOMETER_SHARE)
    # The later lanes tell one zone's news a scan, or every other scan while those before are busy.
    smoke_turn_s = _turn_s(len(smoke_zones) + min(len(smoke_zones), contacts), 1)
    heat_news_s = _turn_s(thermometers + min(thermometers, len(smoke_zones) + contacts), 1)
    for name, zone in smoke_zones.items():
        smoke = settings["smoke"]
        blind_s = smoke["power_cut_s"] + smoke["settle_s"]
        trips = 1 if smoke["zones_for_fire"] == 1 else zone["trips_for_fire"]
        usual_s = trips * zone["debounce_s"] + (trips - 1) * (zone["reset_after_s"] + blind_s)
        worst_s = usual_s + blind_s + (trips + 1) * max(2 * _SCANS_S, smoke_turn_s)
        timings.append(ZoneTiming(name, "lasting smoke", round(usual_s, 2), round(worst_s, 2)))
    for name, zone in heat_zones.items():
        if zone["loop"]:
            worst_s = round(zone["debounce_s"] + _SCANS_S + contact_turn_s, 3)
            timings.append(ZoneTiming(name, "a closed contact", zone["debounce_s"], worst_s))
        else:
            alone_s = _PROBE_S if zone["probe"] else _TEMPERATURE_S
            # It takes three turns to confirm, for which that time has some room.
            turns_s = 2 * thermometer_turn_s + heat_news_s
            worst_s = round(alone_s + max(0, turns_s - _TEMPERATURE_ROOM_S), 3)
            timings.append(ZoneTiming(name, f"{zone['fixed_point_c']:g} C", 0.6 * alone_s, worst_s))
    return timings


def warnings(config: Config) -> list[Problem]:
    report = Report(config.source, decode(config.written, config.source))
    found = (
        *_general_alarm(config.settings),
        *_smoke(config),
        *_heat(config.settings),
        *_foam(config.settings),
        *_unsupervised(config),
        *_fittings(config.settings),
        *_scan_time(config.settings),
        *_restart_room(config.settings),
    )
    return [report.problem(*item) for item in found]


def _minutes(seconds: float) -> str:
    return f"{seconds:.0f} s" + (f" ({seconds / 60:.1f} minutes)" if seconds > 100 else "")


def _general_alarm(settings: Values) -> Iterator[Found]:
    after_s = settings["panel"]["general_alarm_after_s"]
    if after_s > _GENERAL_ALARM_S:
        yield (
            ("panel", "general_alarm_after_s"),
            f"the crew is called after {after_s:g} s, not 2 minutes",
            f"Give 120 or less ({_FSS}).",
        )


def _smoke(config: Config) -> Iterator[Found]:
    settings = config.settings
    smoke, after_s = settings["smoke"], settings["panel"]["general_alarm_after_s"]
    if not smoke or not smoke["zones"]:
        return
    held = {
        t.zone: t.usual_s
        for t in zone_timings(config)
        if t.zone in smoke["zones"] and t.usual_s > 1
    }
    slow = [zone for zone, held_s in held.items() if held_s > _LONGEST_VERIFICATION_S]
    if slow:
        yield (
            ("smoke", "trips_for_fire"),
            f"in {', '.join(slow)} a lasting fire is held back for up to "
            f"{_minutes(max(held.values()))}",
            "Use fewer trips or a shorter reset_after_s: alarm verification under UL 864 lasts "
            "at most 60 s (from a panel maker's manual; the standard was not read).",
        )
    if held and not (smoke["trip_sounds_buzzer"] and smoke["buzzer"]):
        yield (
            ("smoke", "trip_sounds_buzzer"),
            "a detector can trip without any sound",
            f"Fit a buzzer and set this to true: any detector is to give light and sound ({_FSS}).",
        )
    if (
        held
        and smoke["escalate_from"] == "alarm"
        and max(held.values()) + after_s > _GENERAL_ALARM_S
    ):
        yield (
            ("smoke", "escalate_from"),
            f"the crew is called {_minutes(max(held.values()) + after_s)} after the first trip",
            f'Use "first_trip": the 2 minutes run from the detector\'s signal ({_FSS}).',
        )
    if 1 < len(smoke["zones"]) < smoke["zones_for_fire"]:
        yield (
            ("smoke", "zones_for_fire"),
            f"there are only {len(smoke['zones'])} zones, so trips in several never add up to a "
            "fire",
            f"Give {len(smoke['zones'])} or less.",
        )


def _heat(settings: Values) -> Iterator[Found]:
    for name, zone in members(settings, "heat", "zones").items():
        path = ("heat", "zones", name)
        if zone["loop"]:
            if zone["fixed_point_c"] != 57:
                yield (
                    (*path, "fixed_point_c"),
                    "this does nothing for a loop",
                    "Its heads set their own point. Remove it.",
                )
            continue
        if not 54 < zone["fixed_point_c"] <= 78:
            yield (
                (*path, "fixed_point_c"),
                f"{zone['fixed_point_c']:g} C is outside 54 to 78 C",
                "Only drying rooms and saunas may be set higher (FSS Code chapter 9, from a "
                "study guide; clause number UNVERIFIED).",
            )
        if zone["range_c"][0] > 10:
            yield (
                (*path, "range_c"),
                f"the sensor sees no rise below {zone['range_c'][0]:g} C",
                "Use one that reads room temperature.",
            )


def _foam(settings: Values) -> Iterator[Found]:
    foam = settings["foam"]
    for name, branch in members(settings, "foam", "branches").items():
        path = ("foam", "branches", name)
        if branch["zones"] and (
            branch["warning_s"] < 20 or not settings["foam"]["warning_sounder"]
        ):
            yield (
                path,
                "foam can be released with less than 20 s of audible warning",
                "Fit a warning_sounder and set warning_s to 20 or more (FSS Code chapter 6, for "
                "high-expansion foam: UNVERIFIED).",
            )
        if branch["zones"] and branch["votes"] < 2:
            yield (
                path,
                "one heat detector releases foam",
                "MSC.1/Circ.1387 3.1.5, written for water-based systems, asks for two detectors "
                "and advises against heat ones. Consider votes = 2.",
            )
        if branch["button"] and not (foam["pump_button"] or foam["second_pump_button"]):
            yield (
                (*path, "button"),
                "this opens the branch, and nothing starts the pump for it",
                "Give [foam] a pump_button.",
            )
        chip = foam["stop_button"].chip
        if (
            chip not in (None, branch["valve"].chip)
            and chip == (foam["inhibit_key"] or foam["stop_button"]).chip
        ):
            yield (
                (*path, "valve"),
                f"if {chip} dies while this is open, nothing on the panel can shut it",
                "Give it an inhibit_key on another chip."
                if foam["stop_button"].supervised
                else f"Put the valve on {chip} with the stop, or an inhibit_key on another chip.",
            )
        if not branch["button"]:
            yield (
                path,
                "there is no manual release",
                "Give it a button (MSC.1/Circ.1387 3.1.1, written for water-based systems).",
            )


def _unsupervised(config: Config) -> Iterator[Found]:
    """The contacts whose wire can release foam, hold it back, or stop machinery."""
    settings = config.settings
    foam = settings["foam"] or {}
    remedy = 'Wire it to an analog input, as "adc1.0", where a short or a break is a fault.'
    risks = [
        (branch["button"], f"a short in its wire opens {name}, and a break goes unseen")
        for name, branch in members(settings, "foam", "branches").items()
    ]
    risks.append(
        (foam.get("stop_button"), "a short delays the foam, and a break leaves no way to stop it")
    )
    tripping = {
        term.point.name
        for lock in settings["interlocks"].values()
        if lock["kind"] == "trip"
        for term in lock["condition"].terms
    }
    for name, switch in settings["switches"].items():
        if name in tripping:
            faults = ("a break", "a short") if switch["pin"].inverted else ("a short", "a break")
            risks.append((switch["pin"], "{} reads as on, and {} goes unseen".format(*faults)))
    for pin, risk in risks:
        if pin and not pin.supervised:
            yield pin.path, f"it is not supervised: {risk}", remedy


def _scan_time(settings: Values) -> Iterator[Found]:
    if (terms := count_terms(settings)) > _MOST_TERMS:
        yield (
            ("interlocks",),
            f"the conditions have {terms} terms in all, and a scan has time for {_MOST_TERMS}",
            "More can delay an alarm, and raise an overrun fault. Put what they repeat in one "
            "interlock, and ask whether that is active; or move some to another hub.",
        )


def has_room_for_gists(settings: Values) -> bool:
    """Whether a short restart keeps all that matters most, even without FRAM."""
    bits = sum(
        Gist.STAGE + Gist.ZONE * len(members(settings, stage, "zones"))
        for stage in ("smoke", "heat")
        if settings[stage]
    )
    bits += (Gist.PUMP + Gist.PRESSURE_TANK) * bool(settings["foam"])
    bits += Gist.BRANCH * len(members(settings, "foam", "branches"))
    bits += Gist.TRIP * sum(lock["kind"] == "trip" for lock in settings["interlocks"].values())
    return bits <= _GIST_ROOM_BITS


def _restart_room(settings: Values) -> Iterator[Found]:
    if not has_room_for_gists(settings):
        yield (
            ("spi",),
            "with dead FRAM, a watchdog restart can forget a trip, or as much as a power cut",
            "The processor cannot keep so many. Mend a FRAM fault at once, or move zones, "
            "branches or trips to another hub.",
        )


def _fittings(settings: Values) -> Iterator[Found]:
    stages = [stage for stage in ("smoke", "heat") if settings[stage]]
    missing = [
        key for key in ("general_alarm", "mains_ok", "earth_fault") if not settings["panel"][key]
    ]
    if stages and missing:
        yield (
            ("panel",),
            f"there is no {' and no '.join(missing)}",
            "A fire panel is to call the crew, and to report lost supplies and earth faults (46 "
            "CFR 76.27-10; Lloyd's Register naval rules).",
        )
    for stage in stages:
        if lacking := [
            key for key in ("bell_monitor", "buzzer", "fault_contact") if not settings[stage][key]
        ]:
            yield (
                (stage,),
                f"there is no {' and no '.join(lacking)}",
                "Without them a fault, or a dead hub, can go unnoticed.",
            )
    wanted = ["warning_lamp"] if settings["foam"] else []
    if any(settings[part] for part in ("foam", "valves", "tanks", "values", "interlocks")):
        wanted += [] if settings["panel"]["plant_buzzer"] else ["plant_lamp"]
    if lacking := [key for key in wanted if not settings["panel"][key]]:
        yield (
            ("panel",),
            f"there is no {' and no '.join(lacking)}",
            "The plant's alarms and faults light plant_lamp, and a foam branch that is disarmed "
            "or inhibited lights warning_lamp. Without them only the serial lines tell.",
        )
    spi = settings["spi"] or {}
    if settings["expanders"] and not spi["expander_reset"]:
        yield (
            ("spi",),
            "there is no expander_reset",
            "Without it the expanders hold their outputs while the hub is hung or restarting.",
        )
    if not spi.get("fram_cs"):
        yield (
            ("spi",),
            "there is no fram_cs",
            "Without FRAM a restart forgets the log, latched alarms and a running release.",
        )
