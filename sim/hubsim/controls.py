"""What can be done to a simulated ship: the names that `set` and `press` take, and their values."""

from dataclasses import dataclass, field

from alarmhub.errors import InputError, find_name, suggest
from alarmhub.fields import Values, show

Setting = str | float | bool
_WIRE = ("normal", "open", "short")
_LARGEST_NUMBER = 1e9


@dataclass(frozen=True)
class Control:
    device: str
    model: str
    words: tuple[str, ...]
    takes_numbers: bool = False
    synonyms: dict[str, str] = field(default_factory=dict)
    least: float = -_LARGEST_NUMBER

    @property
    def can_ramp(self) -> bool:
        return self.model in ("transmitter", "probe")

    @property
    def can_probe(self) -> bool:
        return self.model in _BY_MODEL


_BY_MODEL: dict[str, tuple[tuple[str, ...], bool]] = {
    "contact": (("on", "off", *_WIRE), False),
    "loop": (("normal", "alarm", "open", "short"), True),
    "bell": (_WIRE, False),
    "transmitter": (_WIRE, True),
    "foam_pump": (("normal", "dead", "stall"), True),
    "probe": ((*_WIRE, "power_on_value", "crc_error"), True),
    "twin": (_WIRE, True),
    "knob": (_WIRE, True),
    "valve": ((*_WIRE, "noisy", "stuck", "slow", "reversed", "creep"), True),
    "tank": (("wet", "dry", *_WIRE), True),
}
# The figures that describe a model, set as "V1.lag_s", with the least that each can be.
_FIGURES: dict[str, dict[str, float]] = {
    "transmitter": {"milliamps": 0},
    "valve": {
        "stroke_s": 1,
        "lag_s": 0,
        "overrun_s": 0,
        "backlash_percent": 0,
        "noise_counts": 0,
        "creep_percent_s": 0,
    },
    "tank": {
        "strip_mm_s": 0,
        "residue_mm": 0,
        "seep_s": 10,
        "slosh_mm": 0,
        "roll_s": 1,
        "inflow_mm_s": -_LARGEST_NUMBER,
    },
}
# The supplies by the names of their points, which is how events call them.
_SUPPLIES = {
    "mains": ("mains_ok", {"on": "on", "off": "off", "normal": "on"}),
    "battery": ("battery_low", {"normal": "off", "low": "on"}),
    "earth": ("earth_fault", {"normal": "off", "fault": "on"}),
}
HUB_CONTROLS = (
    Control("power", "hub", ("on", "off")),
    Control("hub", "hub", ("normal", "exception", "hang", "slow", "stall")),
    Control("usb", "hub", ("normal", "unread")),
    Control("storage", "hub", ("normal", "failed")),
    Control(
        "line", "hub", ("normal", "echo", "short_write", "write_refused", "exception", "stuck")
    ),
)


class Controls:
    def __init__(self, wiring: Values) -> None:
        self.by_name: dict[str, Control] = {}
        # Contacts last: a hint lists names in this order.
        for device in sorted(wiring["devices"], key=lambda device: device["model"] == "contact"):
            words, numbers = _BY_MODEL[device["model"]]
            words += ("call_point",) if device.get("latches") else ()
            words += tuple(device.get("detents", ()))
            hums = {"hum_volts": 0} if "analog" in device and device["model"] != "probe" else {}
            for figure, least in (_FIGURES.get(device["model"], {}) | hums).items():
                name = f"{device['name']}.{figure}"
                self.by_name[name] = Control(name, "figure", (), True, least=least)
            self.by_name[device["name"]] = Control(device["name"], device["model"], words, numbers)
        for chips, words in (("adcs", ("dead",)), ("expanders", ("dead", "reset"))):
            for chip in wiring[chips]:
                self.by_name[chip["name"]] = Control(chip["name"], "chip", ("normal", *words))
        if wiring["fram_cs"] is not None:
            self.by_name["fram"] = Control("fram", "chip", ("normal", "dead"))
        self.by_name |= {control.device: control for control in HUB_CONTROLS}
        for name, (contact, synonyms) in _SUPPLIES.items():
            if contact in self.by_name:
                self.by_name[name] = Control(contact, "supply", tuple(synonyms), False, synonyms)

    def find(self, name: str, model: str | None = None, what: str = "") -> Control:
        names = [key for key, control in self.by_name.items() if model in (None, control.model)]
        found = find_name(name, names)
        if found is None:
            what = what or "point that can be set, named"
            raise InputError(f"This ship has no {what} '{name}'. {suggest(name, names, 30)}")
        return self.by_name[found]

    def button(self, name: str) -> str:
        return self.find(name, "contact", "button").device

    def resolve(self, name: str, value: object) -> tuple[str, str | float]:
        """Return the device, and the value as the device takes it."""
        control = self.find(name)
        if isinstance(value, bool):
            value = "on" if value else "off"
        if isinstance(value, str) and (word := find_name(value, control.words)):
            return control.device, control.synonyms.get(word, word)
        if isinstance(value, int | float) and control.takes_numbers:
            if not control.least <= value <= _LARGEST_NUMBER:
                raise InputError(
                    f"{name} cannot be set to {show(value)}. "
                    f"Give {control.least:g} to {_LARGEST_NUMBER:g}."
                )
            return control.device, value
        choices = ", ".join(control.words + ("a number",) * control.takes_numbers)
        raise InputError(f"{name} cannot be set to {show(value)}. Use one of: {choices}.")
