"""Every way in which one of a ship's wires, buttons and chips can fail."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

from alarmhub.config import Config
from alarmhub.config.pins import Pin
from alarmhub.config.schema_board import FAILURE_BELOW_MA
from alarmhub.config.schema_machinery import LIMIT_KEYS
from alarmhub.fields import Values
from hubsim.campaign.likeness import alike, pin_likeness, point_likeness
from hubsim.campaign.script import MENDED, Move, put
from hubsim.promises.faults import device_of
from hubsim.promises.plant import pot_edge_volts

_LOOP_EDGES = {"open_below_ma": "a break", "alarm_from_ma": "an alarm", "short_from_ma": "a short"}
_PRESSURE_AT_REST_S = 610
_VALVE_AILMENTS = {"stuck": "jammed", "creep": "creeping", "reversed": "piped in reverse"}
# Of all that belongs to a situation's section, these have a say in it whichever point it is.
_VITAL_KEYS = ("stop_button", "inhibit_key", "manual_switch", "pump_pressure", "air_sensor")


@dataclass(frozen=True)
class Failure:
    part: str
    mode: str
    begin: tuple[Move, ...] = ()
    mend: tuple[Move, ...] = ()
    # The points and sections that it belongs to.
    owners: frozenset[str] = frozenset()
    stands_for: tuple[str, ...] = ()
    # How long it may take to show, where that is longer than most.
    shows_s: float = 0
    # It changes nothing at the terminals until somebody works the contact.
    is_dormant: bool = False
    # In a situation in which they have no part, failures of one sort take turns.
    sort: Hashable = None

    @property
    def is_noise(self) -> bool:
        return any(move.name.endswith(".hum_volts") for move in self.begin)

    @property
    def title(self) -> str:
        return f"{self.part} {self.mode}".strip()


NO_FAILURE = Failure("", "no failure")


class Failures:
    def __init__(self, config: Config, taking_part: set[str]) -> None:
        """Of like points, one that takes part in a situation stands for the others."""
        self._config = config
        self._settings = config.settings
        self._inputs = [pin for pin in config.pins if pin.role in ("input", "analog", "probe")]
        self._groups = [
            sorted(group, key=lambda pin: _owner(pin) not in taking_part)
            for group in alike(self._inputs, lambda pin: pin_likeness(config, pin))
        ]
        self._taking_part = taking_part

    def all(self) -> list[Failure]:
        found: list[Failure] = []
        for group in self._groups:
            tried = [pin for pin in group if len(pin.path) > 2 and _owner(pin) in self._taking_part]
            tried = tried or group[:1]
            others = tuple(device_of(pin) for pin in group if pin not in tried)
            for pin in tried:
                found += self._of_input(pin, others if pin is tried[0] else ())
        return [*found, *self._of_chips(), *self._of_machines()]

    def all_noisy(self, spared: frozenset[str]) -> Failure | None:
        """Not one failure but many, which promise 1 has to bear all the same."""
        hums = [
            (f"{device_of(pin)}.hum_volts", next(self._edges(pin))[1])
            for pin in self._inputs
            if pin.role == "analog" and pin.path[0] in ("smoke", "heat", "values")
            if _owner(pin) not in spared
        ]
        begin, mend = (tuple(put(name, volts * on) for name, volts in hums) for on in (1, 0))
        return Failure("all other loops and sensors", "noisy", begin, mend) if hums else None

    def _of_input(self, pin: Pin, others: tuple[str, ...]) -> Iterator[Failure]:
        name, key = device_of(pin), str(pin.path[-1])
        is_own = len(pin.path) > 2 or key in _VITAL_KEYS
        owners = frozenset([_owner(pin)] if is_own else [])

        def failure(
            mode: str, control: str, to: str | float, back: str | float, **more: object
        ) -> Failure:
            moves = (put(control, to),), (put(control, back),)
            sort = (pin.path[0], key.replace("twin", "sensor"), mode)
            return Failure(name, mode, *moves, owners, others, sort=sort, **more)  # type: ignore[arg-type]

        stuck_s = self._stuck_s(key)
        for wire, mode in (("open", "open"), ("short", "shorted")):
            if pin.role != "input":
                yield failure(mode, name, wire, MENDED)
            elif (wire == "short") != pin.inverted:
                is_dormant = key == "mains_ok"
                mode += ", or stuck on"
                yield failure(mode, name, wire, MENDED, shows_s=stuck_s, is_dormant=is_dormant)
            else:
                mode += ", or stuck off"
                yield failure(mode, name, wire, MENDED, is_dormant=key != "mains_ok")
        if pin.supervised and key != "pump_pressure":
            yield failure("stuck on", name, "on", "off", shows_s=stuck_s)
        if key == "pot":
            yield failure("noisy", name, "noisy", "normal")
        if pin.role == "analog":
            for edge, volts in self._edges(pin):
                yield failure(f"noisy at the edge of {edge}", f"{name}.hum_volts", volts, 0)

    def _stuck_s(self, key: str) -> float:
        if key in ("open_button", "close_button"):
            return 2 * max(valve["stroke_s"] for valve in self._settings["valves"].values()) + 12.0
        return _PRESSURE_AT_REST_S if key == "pump_pressure" else 0

    def _edges(self, pin: Pin) -> Iterator[tuple[str, float]]:
        """The thresholds of an analog input, in volts. That of a broken wire comes first."""
        settings, key = self._settings, pin.path[-1]
        table: Values = settings
        for part in pin.path[:-1]:
            table = table[str(part)]
        if key in ("loop", "bell_monitor") or pin.supervised:
            loop = table if key == "loop" else settings["loops"]
            for band, edge in list(_LOOP_EDGES.items())[: 1 if key == "bell_monitor" else None]:
                yield edge, round(loop[band] * loop["sense_ohms"] / 1000, 4)
            return
        if key == "pot":
            yield "a break", round(pot_edge_volts(table, settings), 4)
            return
        if key in ("selector", "dial"):
            yield "a break", round(0.049 * settings["board"]["reference_volts"], 4)
            return
        ohms = settings["board"]["shunt_ohms"]
        yield "a break", round(FAILURE_BELOW_MA * ohms / 1000, 4)
        limits = [table.get(limit) for limit in ("fixed_point_c", *reversed(LIMIT_KEYS))]
        for limit in [limit for limit in limits if limit is not None][:1]:
            low, high = table.get("range_c") or table["range"]
            milliamps = 4 + 16 * (limit - low) / (high - low)
            yield "an alarm", round(milliamps * ohms / 1000, 4)

    def _of_chips(self) -> Iterator[Failure]:
        settings = self._settings
        for chip in (*settings["adcs"], *settings["expanders"]):
            owners = frozenset(_owner(pin) for pin in self._config.pins if pin.chip == chip)
            moves = (put(chip, "dead"),), (put(chip, "normal"),)
            yield Failure(
                chip, "dead", *moves, owners, sort="adc" if chip in settings["adcs"] else None
            )
            if chip in settings["expanders"]:
                yield Failure(chip, "reset", (put(chip, "reset"),), (), owners, sort="reset")
        if (settings["spi"] or {}).get("fram_cs"):
            everything = frozenset([*self._taking_part, "panel"])
            yield Failure(
                "fram", "dead", (put("fram", "dead"),), (put("fram", "normal"),), everything
            )

    def _of_machines(self) -> Iterator[Failure]:
        if self._settings["foam"]:
            moves = (put("foam.pump", "dead"),), (put("foam.pump", "normal"),)
            yield Failure("foam.pump", "dead", *moves, frozenset(["foam"]))
        for names in alike(self._settings["valves"], lambda n: point_likeness(self._config, n)):
            name, *others = sorted(names, key=lambda name: name not in self._taking_part)
            for word, mode in _VALVE_AILMENTS.items():
                moves = (put(name, word),), (put(name, "normal"),)
                yield Failure(name, mode, *moves, frozenset([name]), tuple(others), sort=mode)


def _owner(pin: Pin) -> str:
    return str(pin.path[-2])
