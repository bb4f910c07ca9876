"""The Modbus map, by the addresses that go on the wire. The reference pages read this file.

Addresses are public: add new ones, never move one.
"""

MAP_VERSION = 1
REGISTERS_PER_POINT = 5
RECENT_EVENTS = 128
STORED_EVENTS = 10240
RESERVED_FIRES = 128
HEAD_REGISTERS = 500
CONFIGURATION_MAGIC = b"AHUB"
CONFIGURATION_VERSION = 1
# Magic, version, CRC-32 of all that follows, then the lengths of plan, directory and source.
CONFIGURATION_HEADER = ">4sHIIII"
MAX_CONFIGURATION_BYTES = 60 * 1024
WINDOW_BYTES = 32 * 1024
# Sequence, boot, uptime s, uptime ms, UTC, event, cause, point, value; the CRC follows.
EVENT_FORMAT = ">IHIHIBBHh"
EVENT_BYTES = 24
CRASH_TEXT_BYTES = 240
MAX_OFF_WATCH_MINUTES = 24 * 60
WALK_TEST_MINUTES = 60
# On the bridge line: fire, and after it fault, plant alarm, smoke trip and standing warning.
FIRST_ALERT_ID = 10001


class Register:
    MAP_VERSION = 0  # Version of this map: 1. Always readable.
    FLAGS = 1  # The flags of all points together.
    FIRMWARE = 2  # Firmware version, as 10000 x major + 100 x minor + patch.
    ALERT_NUMBER = 3  # Steps each time something new is raised.
    UPTIME_S = 4  # Seconds since boot (2 registers).
    NEWEST_EVENT = 6  # Sequence number of the newest event (2 registers).
    BOOT_COUNT = 8  # Boots so far; 0 where the hub cannot count them.
    CONFIGURATION_ID = 9  # CRC-32 of the compiled configuration (2 registers).
    DIRECTORY_BYTES = 11  # Length of the directory.
    UPTIME_MS = 12  # Milliseconds past UPTIME_S.
    GOOD_FRAMES = 13  # Requests to this hub, modulo 65536.
    BAD_FRAMES = 14  # Bursts on the line that were no frame, modulo 65536.
    RESULT_TOKEN = 15  # Token of the last command.
    RESULT_CAUSE = 16  # Why the last write was refused; 0 if it was carried out.
    RESULT_POINT = 17  # The point that refused it.
    UTC_S = 18  # Seconds from 2020-01-01; 0 while the clock is not set (2 registers).
    STORED_EVENTS = 20  # How many events the store holds when full; 0 if it is not working.
    SOURCE_BYTES = 21  # Length of the configuration's source.
    OLD_NAMES_BYTES = 22  # Length of the earlier directories.
    FREE_KIB = 23  # Free memory after boot.
    BOOT_ID = 24  # Drawn at random at each boot; 0 on older firmware (2 registers).
    ANALOG = 100  # 72 raw readings, 0 to 4095; 65535 for none.
    COMMAND = 200  # Write, all 5 at once: token, command, point, argument, alert number.
    HEARTBEAT = 210  # Write anything, to show that the host that gives orders is alive.
    DISABLE_MINUTES = 300  # Write, one for each of 32 zones: minutes to disable it; 0 enables it.
    VALVE_ORDERS = 400  # Write, for each of 32 valves: 0 to 1000, in 0.1 %. Reads 65535 if none.
    UPLOAD = 600  # Write only: an offset in registers, then up to 122 of a compiled configuration.
    POINTS = 1000  # 5 for each of 400 points: state, flags, cause, value, extra.
    CRASH_TEXT = 3000  # 120 registers of text: the last exception, padded with zeros.
    RECENT_EVENTS = 4000  # 12 for each of the last 128 events, in slot sequence modulo 128.
    DIRECTORY = 10000  # Names and labels of the points and pins: zlib-compressed JSON.
    STORE = 20000  # One address for each of 10240 slots, sequence modulo 10240. Read 12 an event.
    FIRES = 30240  # Likewise the last 128 fire events, in no order.
    SOURCE = 32768  # The configuration as it was written, zlib-compressed.
    OLD_NAMES = 49152  # For each directory so far: its first boot, its length in bytes, and itself.


class Coil:
    ACKNOWLEDGE = 0  # Acknowledge.
    SILENCE = 1  # Silence.
    RESET = 2  # Reset. Needs the service key.
    LAMP_TEST = 3  # Lamp test.
    WALK_TEST = 100  # One for each of 32 zones: in walk test, for an hour. Needs the service key.
    OUTPUTS = 200  # One for each of 64 outputs: asked for.
    END = 264  # One past the last coil.


class Discrete:
    PINS = 0  # 160 pins, 1 when on: 16 for each expander, then GP0 at 128.
    ALARMS = 400  # One for each of 400 points: a fire or plant alarm stands.
    FAULTS = 800  # One for each point: a fault stands.
    WARNINGS = 1200  # One for each point: a warning stands.
    END = 1600  # One past the last discrete input.


class Command:
    ACKNOWLEDGE = 1  # Acknowledge everything. Give the alert number that you last read.
    SILENCE = 2  # Stop the sounders. Give the alert number.
    RESET = 3  # Reset the panel. Give the alert number. Needs the service key.
    LAMP_TEST = 4  # Light every lamp for 3 s.
    DISABLE = 5  # Disable a zone for 1 to 1440 minutes. Needs the service key.
    ENABLE = 6  # Put a zone back on watch.
    WALK_TEST = 7  # Put a zone in walk test for 1 to 1440 minutes. Needs the service key.
    VALVE = 8  # Order a valve to 0 to 1000, in 0.1 %.
    VALVE_STOP = 9  # Stop a valve where it is.
    STRIP = 10  # Start a tank's stripping cycle.
    STRIP_STOP = 11  # Stop it, and shut the valve.
    LINE_CHECK = 12  # Start a line check. The argument has a bit for each tank to be loaded.
    LINE_CHECK_STOP = 13  # End it.
    HAND_VALUE = 14  # Enter a value for a failed sensor; -32768 drops it. Needs the service key.
    OUTPUT = 15  # Switch an output: 1 on, 0 off.
    SET_CLOCK = 16  # Point and argument are the high and low words of UTC_S.
    CONFIGURE = 17  # Verify the upload, of `point` bytes, and restart on it. Needs the service key.
    RESTART = 18  # Restart. Needs the key. In 17 to 19, argument 1 passes acknowledged alarms over.
    SERVICE = 19  # Restart to the MicroPython prompt, with no watchdog. Needs the service key.


class Refusal:
    ILLEGAL_FUNCTION = 1  # The function is not one of 1 to 6, 15 and 16.
    ILLEGAL_ADDRESS = 2  # Part of the range is outside the map, or cannot be written.
    ILLEGAL_VALUE = 3  # The quantity, the byte count or a value is out of range.
    NOT_CARRIED_OUT = 4  # An order was refused, as RESULT_CAUSE says; or a read met a dead store.
