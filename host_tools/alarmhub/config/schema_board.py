"""The keys that describe the board and its serial lines."""

import re

from alarmhub.config.keys import contact, count, gpio, indicator, relay, seconds, vital_contact
from alarmhub.config.pins import check_peripheral
from alarmhub.fields import REQUIRED, Choice, KeyPath, Named, Number, Report, Table, Text, Values

BAUD_RATES = (1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200)
# NAMUR NE 43: beyond these a 4-20 mA signal is a failure.
FAILURE_BELOW_MA = 3.6
FAILURE_ABOVE_MA = 21.0


def _check_board(board: Values, path: KeyPath, report: Report) -> None:
    volts, ohms = board["reference_volts"], board["shunt_ohms"]
    if volts and ohms and ohms > (most := volts / (FAILURE_ABOVE_MA + 0.2) * 1000):
        report.add(
            (*path, "shunt_ohms"),
            f"with {ohms:g} ohm a failed transmitter is beyond the converter's {volts:g} V",
            f"Use at most {int(most)} ohm.",
        )


BOARD = Table(
    "The board as a whole.",
    {},
    keys={
        "watchdog_s": seconds("The hub restarts if no scan completes in this time.", 2, 1, 8.388),
        "reference_volts": Number("The converters' full scale.", 3.3, low=1, high=5.5, unit="V"),
        "shunt_ohms": Number(
            "The resistor that each 4-20 mA signal flows through.",
            150,
            low=50,
            high=250,
            unit="ohm",
        ),
    },
    check=_check_board,
)

SPI = Table(
    "The bus to the converters, expanders and FRAM. Needed if there is any.",
    None,
    keys={
        "sck": gpio("Clock."),
        "mosi": gpio("Data to the chips."),
        "miso": gpio("Data from the chips."),
        "expander_reset": gpio(
            "To every expander's RESET, with a pull-down: a dead hub then drops their outputs.",
            None,
        ),
        "fram_cs": gpio(
            "Chip select of an MB85RS2MT. Without one, a restart forgets everything.", None
        ),
        "clock_hz": count("An MCP3208 on 3.3 V takes 1 MHz.", 1_000_000, 500_000, 2_000_000),
    },
    check=lambda spi, _, report: check_peripheral(
        spi, {"sck": 2, "mosi": 3, "miso": 0}, True, report
    ),
)

ADCS = Named(
    "An MCP3208 converter. Its channels are NAME.0 to NAME.7.",
    {},
    item=Table("", keys={"cs": gpio("Chip select.")}),
    most=8,
)

EXPANDERS = Named(
    "An MCP23S17 expander. Its pins are NAME.A0 to NAME.B7.",
    {},
    item=Table(
        "",
        keys={
            "cs": gpio("Chip select. Expanders with different addresses may share one."),
            "address": count("As strapped on A2, A1 and A0.", 0, 0, 7),
        },
    ),
    most=8,
)

MODBUS = Table(
    "The RS-485 line.",
    keys={
        "tx": gpio("To the transceiver's DI."),
        "rx": gpio("From its RO."),
        "direction": gpio("To its DE and /RE. Leave it out if the transceiver turns itself.", None),
        "unit": count("The hub's address. 0 is for broadcasts.", 1, 1, 247),
        "baud": Choice("Bits a second.", 19200, options=BAUD_RATES),
        "parity": Choice("Parity.", "even", options=("even", "odd", "none")),
        "stop_bits": count("Stop bits.", 1, 1, 2),
        "host_timeout_s": seconds("With no order or heartbeat, the host is lost.", 30, 2, 3600),
    },
    check=lambda line, _, report: check_peripheral(line, {"tx": 0, "rx": 1}, False, report),
)


def _check_bridge(bridge: Values, path: KeyPath, report: Report) -> None:
    check_peripheral(bridge, {"tx": 0, "rx": 1}, False, report)
    for key, letters in (("talker", 2), ("maker_code", 3)):
        if bridge[key] is not None and not re.fullmatch(f"[A-Z]{{{letters}}}", bridge[key]):
            report.add((*path, key), f"{bridge[key]!r} is not allowed", f"Give {letters} capitals.")


BRIDGE = Table(
    "The IEC 61162-1 line to the bridge and the voyage data recorder, on the other UART.",
    None,
    keys={
        "tx": gpio("To the RS-422 driver."),
        "rx": gpio("From the isolated receiver."),
        "baud": Choice("Bits a second, 8N1.", 4800, options=(4800, 38400)),
        "talker": Text("Two capitals. FR is fire detection.", "FR", longest=2),
        "maker_code": Text(
            "Three capitals. The default is not a registered one.", "AHB", longest=3
        ),
        "alerts": Choice(
            "ALF and ALC, ALR for older equipment, or both.", "alf", options=("alf", "alr", "both")
        ),
    },
    check=_check_bridge,
)

PANEL = Table(
    "The buttons, lamps and supplies that the stages share.",
    keys={
        "acknowledge": vital_contact("Button: stops the sound and steadies the lamps.", REQUIRED),
        "silence": vital_contact("Button: stops the sound alone."),
        "reset": vital_contact("Button: clears fire alarms.", REQUIRED),
        "lamp_test": contact("Button: lights every lamp for 3 s."),
        "service_key": contact("Key switch that allows the guarded serial commands.", REQUIRED),
        "mains_ok": contact("On while mains is present."),
        "battery_low": contact("On when the battery is low."),
        "earth_fault": contact("On when the insulation monitor finds leakage."),
        "mains_fault_lamp": indicator("Mains has failed."),
        "battery_lamp": indicator("The hub is running on its battery."),
        "warning_lamp": indicator("A standing warning: a zone off watch, a key left on."),
        "plant_lamp": indicator("An alarm or fault of the plant, or of the hub itself."),
        "plant_buzzer": indicator("Sounds with it."),
        "general_alarm": relay("On when a fire alarm has gone unacknowledged."),
        "general_alarm_after_s": seconds("How long that takes.", 120, 0, 600),
    },
)
