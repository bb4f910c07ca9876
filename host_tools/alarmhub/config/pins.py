"""How a configuration names a pin, and which pins the chip allows for what."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

from alarmhub.errors import find_name, suggest
from alarmhub.fields import NAME_PATTERN, KeyPath, Kind, Report, Values, WrongValueError, key_text
from hubfw.logic.signals import ANALOG_COUNT, FIRST_GPIO_PIN, FIRST_ON_CHIP_ANALOG, FIRST_PROBE

Role = Literal["input", "output", "analog", "probe", "bus"]
LAST_GPIO = 29
FIRST_ADC_GPIO = 26
MAX_ANALOG_INPUTS = 64
MAX_DIGITAL_POINTS = 128
_EXPANDER_PINS = "An MCP23S17 has A0 to A7 and B0 to B7."

_FORMS: dict[Role, str] = {
    "input": 'an input pin, such as "GP5" or "io1.A3"',
    "output": 'an output pin, such as "GP5" or "io1.A3"',
    "analog": 'an analog input, such as "adc1.0" or "GP26"',
    "probe": 'one of the chip\'s own pins, such as "GP5"',
    "bus": 'one of the chip\'s own pins, such as "GP5"',
}


@dataclass
class Pin:
    role: Role
    path: KeyPath
    name: str
    chip: str | None  # None for the microcontroller itself.
    line: int
    inverted: bool = False
    pulses: bool = False
    number: int = -1  # The firmware's number for it, once the chips are known.
    supervised: bool = False  # A contact that is wired to an analog input.

    @property
    def terminal(self) -> str:
        if self.chip is None:
            return f"GP{self.line}"
        if self.role == "analog":
            return f"{self.chip}.{self.line}"
        return f"{self.chip}.{'AB'[self.line // 8]}{self.line % 8}"


@dataclass(frozen=True, kw_only=True)
class PinKey(Kind):
    role: Role
    pulses: bool = False
    # The signal's name, where "{}" is its owner's. By default it is the owner and the key.
    named: str | None = None
    can_be_supervised: bool = False

    def expects(self) -> str:
        supervised = ', or an analog one such as "adc1.0" to supervise it'
        return _FORMS[self.role] + supervised * self.can_be_supervised

    def brief(self) -> str:
        if self.can_be_supervised:
            return "input or analog"
        return "GP pin" if self.role in ("bus", "probe") else self.role

    def convert(self, value: Any, path: KeyPath, report: Report) -> Pin:
        name = self._default_name(path)
        if isinstance(value, dict) and self.role in ("input", "output"):
            name = str(value.get("name"))
            if set(value) != {"pin", "name"} or not re.fullmatch(NAME_PATTERN, name):
                raise WrongValueError(
                    "this is not a named pin", 'Write { pin = "io1.A3", name = "MV3" }.'
                )
            value = value["pin"]
        if not isinstance(value, str):
            raise self.wrong(value, "is not a pin")
        text = value.strip()
        inverted = text.startswith("!") and self.role in ("input", "output")
        text = text[1:].strip() if inverted else text
        if self.can_be_supervised and re.fullmatch(r".+\.[0-9]+", text):
            if inverted:
                raise WrongValueError(
                    "a supervised contact cannot be inverted",
                    "Remove the '!'. Its broken wire is a fault in any case.",
                )
            chip, line = replace(self, role="analog")._parse(text, value)
            return Pin("analog", path, name, chip, line, supervised=True)
        chip, line = self._parse(text, value)
        return Pin(self.role, path, name, chip, line, inverted, self.pulses)

    def _default_name(self, path: KeyPath) -> str:
        owner = str(path[-2])
        if self.named is not None:
            return self.named.format(owner)
        return str(path[-1]) if path[:-1] == ("panel",) else f"{owner}.{path[-1]}"

    def _parse(self, text: str, value: str) -> tuple[str | None, int]:
        if found := re.fullmatch(r"GP(?:IO)?([0-9]{1,3})", text, re.IGNORECASE):
            first = FIRST_ADC_GPIO if self.role == "analog" else 0
            if not first <= int(found[1]) <= LAST_GPIO:
                what = "an analog input" if self.role == "analog" else "a pin of the chip"
                raise WrongValueError(f"{text} is not {what}", f"Use GP{first} to GP{LAST_GPIO}.")
            return None, int(found[1])
        chip, _, line = text.rpartition(".")
        if chip and self.role == "analog":
            if not re.fullmatch("[0-7]", line):
                raise WrongValueError(f"{text} is no channel", "An MCP3208 has channels 0 to 7.")
            return chip, int(line)
        if chip and self.role in ("input", "output"):
            if not re.fullmatch("[ABab][0-7]", line):
                raise WrongValueError(f"{text} is no pin", _EXPANDER_PINS)
            return chip, 8 * "AB".index(line[0].upper()) + int(line[1])
        raise self.wrong(value, "is not a pin")


def pins_in(values: Any) -> Iterator[Pin]:
    if isinstance(values, Pin):
        yield values
    elif isinstance(values, dict | list):
        for item in values.values() if isinstance(values, dict) else values:
            yield from pins_in(item)


def number_pins(settings: Values, report: Report) -> None:
    """Give each pin its number, and report every pin that is unknown or used twice."""
    users: dict[str, Pin] = {}
    pins = list(pins_in(settings))
    for pin in pins:
        if not _number(pin, settings, report):
            continue
        other = users.setdefault(pin.terminal, pin)
        shared_select = all(p.path[0] == "expanders" and p.role == "bus" for p in (pin, other))
        if other is not pin and not shared_select:
            report.add(
                pin.path,
                f"{pin.terminal} is used twice: {key_text(other.path)} has it too",
                "Give one of them a free pin.",
            )
    for number, pin in enumerate((pin for pin in pins if pin.role == "probe"), FIRST_PROBE):
        pin.number = number
    for roles, limit, what in (
        (("probe",), ANALOG_COUNT - FIRST_PROBE, "probes"),
        (("analog",), MAX_ANALOG_INPUTS, "analog inputs"),
        (("input", "output"), MAX_DIGITAL_POINTS, "digital points"),
    ):
        used = [pin for pin in pins if pin.role in roles]
        if len(used) > limit:
            report.add(
                used[limit].path,
                f"there are {len(used)} {what}, and the limit is {limit}",
                "Move some to another hub.",
            )


def _number(pin: Pin, settings: Values, report: Report) -> bool:
    analog = pin.role == "analog"
    if pin.chip is None:
        first = FIRST_ON_CHIP_ANALOG - FIRST_ADC_GPIO if analog else FIRST_GPIO_PIN
        pin.number = first + pin.line
        return True
    section = "adcs" if analog else "expanders"
    chips = list(settings[section])
    chip = find_name(pin.chip, chips)
    if chip is None:
        remedy = suggest(pin.chip, chips) if chips else "Declare the chip."
        if pin.supervised and find_name(pin.chip, settings["expanders"]):
            report.add(pin.path, f"{pin.terminal} is no pin", _EXPANDER_PINS)
            return False
        report.add(pin.path, f"there is no [{section}.{pin.chip}]", remedy)
        return False
    pin.chip = chip
    pin.number = (8 if analog else 16) * chips.index(chip) + pin.line
    return True


def spi_bus(gpio: int) -> int:
    return gpio >> 3 & 1


def uart_number(gpio: int) -> int:
    return (gpio + 4) >> 3 & 1


def check_peripheral(table: Values, keys: dict[str, int], is_spi: bool, report: Report) -> None:
    """Each signal of an SPI or UART comes out on one pin in four; `keys` says which one."""
    unit_of = spi_bus if is_spi else uart_number
    unit = None
    for key, position in keys.items():
        pin = table[key]
        if pin is None:
            continue
        allowed = [n for n in range(position, LAST_GPIO + 1, 4) if unit in (None, unit_of(n))]
        if pin.line in allowed:
            unit = unit_of(pin.line)
        else:
            report.add(
                pin.path,
                f"the chip cannot put {key} on {pin.terminal}"
                + ("" if unit is None else f" for {'SPI' if is_spi else 'UART'}{unit}"),
                f"Use one of {', '.join(f'GP{n}' for n in allowed)}.",
            )
