"""Every number that leaves the hub. The host tool and the reference pages read this file.

Numbers and names are public: add new ones, never change or reuse one.
"""

# 10000 x major + 100 x minor + patch.
FIRMWARE_NUMBER = 100
# `UART.txdone` ignores the last byte before this, so every reply would lose its end.
OLDEST_RUNTIME = (1, 24)
SCAN_PERIOD_MS = 25
# Contacts stay open this long after boot, so they cannot close on inputs that have not settled.
STARTUP_MS = 1500
# The steps and events that each kind of zone is sure of in a scan. Worst-case times rest on them.
HEAT_CONTACT_SHARE = 7
SMOKE_SHARE = 3
THERMOMETER_SHARE = 2


class Event:
    BOOT = 1  # The hub started; the cause says why.
    ON_WATCH = 2  # The inputs have settled and the contacts are live.
    CAUTION = 3  # A smoke zone tripped; the value is its count.
    FIRE = 4  # Fire alarm in one zone.
    MULTI_ZONE_FIRE = 5  # Fire alarm from trips in several smoke zones; the value is how many.
    WIDE_AREA_FIRE = 6  # Enough heat zones are in alarm for a wide fire; the value is how many.
    FAULT = 7  # A fault appeared, or changed its cause. For a contact, the value is 1 + its pin.
    FAULT_GONE = 8  # The cause went away; the fault stands until acknowledged.
    FAULT_CLEARED = 9  # The fault is gone and acknowledged.
    GENERAL_ALARM = 10  # Nobody acknowledged a fire alarm in time.
    WARNING = 11  # A standing warning began.
    WARNING_CLEARED = 12  # A standing warning ended.
    ACKNOWLEDGE = 13  # Somebody acknowledged.
    SILENCE = 14  # Somebody silenced the sounders.
    RESET = 15  # Somebody reset the panel.
    LAMP_TEST = 16  # Somebody tested the lamps.
    DISABLE = 17  # Somebody disabled a zone; the value is the minutes.
    ENABLE = 18  # A zone went back on watch.
    WALK_TEST = 19  # Somebody put a zone in walk test; the value is the minutes.
    TEST_TRIP = 20  # A detector worked during a walk test.
    DETECTOR_RESET = 21  # The hub cut a loop's power to reset its heads.
    COUNTERS_ZEROED = 22  # The period ended and trip counts went back to zero.
    REFUSED = 23  # An order was refused; the cause says why, and the value by which point.
    RELEASE_WARNING = 24  # Foam will be released; the value is the seconds left.
    RELEASE = 25  # A foam branch opened.
    RELEASE_HELD = 26  # A release is held back, with its valve shut; the cause says by what.
    RELEASE_STOPPED = 27  # The foam stop button was pressed.
    INITIAL_FOAM = 28  # Air was put on the pressure tank.
    PUMP_START = 29  # A start of the foam pump began; the value is the attempt.
    PUMP_RUNNING = 30  # The foam pump's delivery opens. With a cause, its pressure is unproven.
    ALARM = 31  # A plant alarm appeared, or changed its cause.
    ALARM_GONE = 32  # Its cause went away; the alarm stands until acknowledged.
    ALARM_CLEARED = 33  # The plant alarm is gone and acknowledged.
    TANK_WET = 34  # Liquid covers a stripping sensor.
    TANK_DRY = 35  # A stripping sensor is dry.
    VALVE_ORDER = 36  # A valve took an order; the value is the position.
    VALVE_STOP = 37  # A valve's order or jog ended, and it is not seen to have arrived.
    VALVE_ARRIVED = 38  # A valve came to rest as ordered; the value is its position.
    VALVE_JOG = 39  # A valve is being moved by hand: 1 to open, -1 to close.
    STRIP_START = 40  # A stripping cycle began; the value is the dries counted so far.
    STRIP_DRY = 41  # The tank ran dry; the value is the count.
    STRIP_COMPLETE = 42  # The tank is stripped; the value is the count.
    STRIP_STOP = 43  # Somebody stopped the cycle; the value is the count.
    LINE_CHECK_START = 44  # A line check began; the value has a bit for each tank in the plan.
    LINE_CHECK_STOP = 45  # The line check ended.
    HAND_VALUE = 46  # A value was entered by hand, or, with no value, dropped.
    SWITCH_ON = 47  # An output came on. If an interlock let it go, the value is its point.
    SWITCH_OFF = 48  # An output went off. If an interlock dropped it, the value is its point.
    LOG_BOOK = 49  # The periodic record of a reading.
    RESTORED = 50  # A fire alarm or a release was taken up again after a restart.
    CHATTER = 51  # Events of this point were left out; the value is how many.
    CLOCK_SET = 52  # The clock was set.
    CONFIGURATION_CHANGED = 53  # The hub runs another configuration than when its FRAM last worked.
    RESTART = 54  # Somebody asked for a restart; the cause says what for.


class Cause:
    NONE = 0  # No cause applies.
    PANEL = 1  # A button or switch wired to the hub.
    SERIAL = 2  # A Modbus client.
    EXPIRED = 3  # Its time ran out.
    POWER_ON = 4  # Power came on.
    WATCHDOG = 5  # Scanning stopped and the watchdog restarted the hub.
    EXCEPTION = 6  # The firmware raised an exception and restarted.
    COMMANDED = 7  # The hub was told to restart.
    STRIPPING = 8  # The stripping cycle.
    HOST_LOST = 9  # The host that gave orders has gone quiet.
    TRIP_COUNT = 10  # The zone reached its number of trips.
    CALL_POINT = 11  # A manual call point.
    LOOP_LOST = 12  # The loop failed during a run of trips.
    STILL_PRESENT = 13  # Smoke was still there after a reset.
    HEAT_CONTACT = 14  # A heat detector closed.
    FIXED_TEMPERATURE = 15  # The temperature reached the fixed point.
    RATE_OF_RISE = 16  # The temperature rose fast and far.
    ZONE_COUNT = 17  # Several zones together.
    HEAT_ALARM = 18  # A second-stage fire alarm.
    BRIDGE = 19  # The bridge.
    OPEN = 20  # Broken wire, or too little signal.
    SHORT = 21  # Short circuit, or too much signal.
    UNSTEADY = 22  # The signal does not settle.
    NO_READING = 23  # The chip that reads this input has failed.
    CHIP_DEAD = 24  # The chip does not answer.
    CHIP_RESET = 25  # The chip lost its settings and was set up again.
    LEFT_ON = 26  # A switch or key is on, or a button is stuck.
    SUPPLY_LOST = 27  # The supply has failed.
    LOW = 28  # Below its limit.
    HIGH = 29  # Above its limit.
    LEAKAGE = 30  # Leakage to earth.
    STORAGE_FAILED = 31  # Storage cannot be read or written.
    OVERRUN = 32  # The scan took too long.
    FAILED_TO_START = 33  # Every start attempt failed.
    PRESSURE_LOST = 34  # The running pump lost its pressure.
    PRESSURE_AT_REST = 35  # Pressure shows while the pump is not called for.
    NO_CONFIGURATION = 36  # There is no usable configuration.
    FALLEN_BACK = 37  # The configuration is unusable, and the one before it is running.
    NEW_CONFIGURATION = 38  # A new configuration was sent.
    SERVICE = 39  # The firmware is to be updated.
    DISABLED = 40  # The zone is disabled.
    IN_TEST = 41  # The zone is in walk test.
    INHIBITED = 42  # The foam inhibit key is on.
    MANUAL_MODE = 43  # The mode switch is at manual.
    RESTORED = 44  # It was under way before the restart.
    RELEASE_PENDING = 45  # Foam is about to be released.
    RELEASING = 46  # The foam branch is open.
    ENGAGED = 47  # There is an alarm or a release, or machinery is at work.
    DAMAGED = 48  # The configuration did not arrive whole, or is from a later release.
    TOO_LARGE = 49  # The configuration does not fit.
    NEEDS_KEY = 50  # The service key is off.
    NEWER_ALERT = 51  # Something new was raised after the client last looked.
    INTERLOCK = 52  # An interlock.
    OUTRANKED = 53  # An order of higher priority holds the valve.
    FAULTY = 54  # A sensor has failed, or a fault has not been acknowledged.
    STARTING = 55  # The hub is not on watch yet.
    NOT_FITTED = 56  # The configuration has no such part.
    NOT_REMOTE = 57  # The output follows a switch or a condition, not the serial line.
    SENSOR_WORKS = 58  # A value can be entered by hand only for a failed sensor.
    OUT_OF_RANGE = 59  # The figure is outside the sensor's range.
    STALLED = 60  # The valve is driven and does not move.
    SLOW = 61  # The valve moves at less than half its speed.
    WRONG_DIRECTION = 62  # The valve moves the wrong way.
    CREEPING = 63  # The valve moves without being driven.
    OFF_ORDER = 64  # The actual value differs from the ordered one.
    LOW_LOW = 65  # Below its second limit.
    HIGH_HIGH = 66  # Above its second limit.
    TWIN_FAILED = 67  # The second sensor has failed.
    TWINS_DIFFER = 68  # The two sensors disagree.
    JUMPED = 69  # The value changed faster than it can.
    MOVED_WHILE_SHUT = 70  # The level moved while its valves were shut.
    BY_HAND = 71  # The value was entered by hand.
    TRIPPED = 72  # The interlock has tripped, and needs a reset.
    CONDITION_MET = 73  # The condition holds, or the switch is on.
    INTERRUPTED = 74  # A restart, or the loss of its valve or chip, broke it off.
    STRAY_LIQUID = 75  # Liquid in a tank that is not in the plan.
    LEVEL_FALLING = 76  # A loaded tank is losing its level.
    DISARMED = 77  # The detectors cannot release this branch.
    CONDITION_GONE = 78  # The condition no longer holds.
    INTERLOCK_CLEARED = 79  # The interlock that held it off has let go.


class State:
    ABSENT = 0  # The configuration has no such point.
    NORMAL = 1  # Nothing is going on.
    STARTING = 2  # The hub is waiting for its inputs to settle.
    TRIPPED = 3  # A detector has tripped.
    RESETTING = 4  # The loop's power is cut, or just back.
    FIRE = 5  # Fire alarm.
    MULTI_ZONE_FIRE = 6  # Fire alarm from several smoke zones.
    WIDE_AREA_FIRE = 7  # Fire alarm in several heat zones.
    DISABLED = 8  # The zone is disabled.
    WALK_TEST = 9  # The zone is in walk test.
    FAILED = 10  # The point has a fault.
    PENDING = 11  # The warning before a release is running.
    HELD = 12  # A release waits for the inhibit key or its chip, or stripping for its sensor.
    RELEASED = 13  # The foam branch is open.
    POSITIONING = 14  # The pump engine is being set to its start position.
    CRANKING = 15  # Starting air is on.
    RESTING = 16  # A pause before the next attempt.
    RUNNING = 17  # The pump delivers.
    WET = 18  # Liquid covers the sensor.
    DRY = 19  # The sensor is dry.
    SHUT = 20  # The valve is shut.
    OPEN = 21  # The valve is fully open.
    WAITING = 22  # The valve waits for its turn to move.
    OPENING = 23  # The open solenoid is on.
    CLOSING = 24  # The close solenoid is on.
    SETTLING = 25  # The valve is coming to rest.
    STRIPPING = 26  # The tank is being stripped.
    DRAINING = 27  # The tank is left to drain down.
    COMPLETE = 28  # The tank is stripped.
    INTERRUPTED = 29  # The cycle broke off, and keeps its count for a new start.
    OUT_OF_LIMITS = 30  # The value is past a limit.
    ON = 31  # The switch or output is on.
    OFF = 32  # The switch or output is off.
    ACTIVE = 33  # The interlock is acting, or the line check is running.


class Gist:
    """How many bits of the processor's scratch registers each kind of unit needs."""

    STAGE = 5
    ZONE = 2
    BRANCH = 6
    PUMP = 5
    PRESSURE_TANK = 2
    TRIP = 1


class Flag:
    FIRE = 0x0001  # A fire alarm stands.
    FAULT = 0x0002  # A fault stands.
    ALARM = 0x0004  # A plant alarm stands.
    CAUTION = 0x0008  # A smoke trip has sounded the buzzer and awaits acknowledgement.
    WARNING = 0x0010  # A standing warning.
    UNACKNOWLEDGED = 0x0020  # Something here has not been acknowledged.
    SILENCED = 0x0040  # It is unacknowledged, and its sound was stopped.
    RECTIFIED = 0x0080  # Its cause has gone, and only the acknowledgement is missing.


class Number:
    HUB = 0  # The hub. Value: 1 while the general alarm is on.
    SMOKE = 1  # First stage. Value: zones with a trip counted.
    HEAT = 2  # Second stage. Value: zones in alarm.
    MAINS = 3  # Mains supply.
    BATTERY = 4  # Battery.
    EARTH = 5  # Earth-fault monitor.
    STORAGE = 6  # Storage.
    SCAN = 7  # Scan timing. Value: scans that overran.
    SERVICE_KEY = 8  # Service key.
    SMOKE_BELL = 9  # First stage's bell circuit.
    SMOKE_BELL_CUTOUT = 10  # Its bell cut-out switch.
    SMOKE_BUZZER_CUTOUT = 11  # Its buzzer cut-out switch.
    HEAT_BELL = 12  # Second stage's bell circuit.
    HEAT_BELL_CUTOUT = 13  # Its bell cut-out switch.
    HEAT_BUZZER_CUTOUT = 14  # Its buzzer cut-out switch.
    FOAM = 15  # Foam system. Value: 1 while air is on the pressure tank.
    FOAM_PUMP = 16  # Foam pump. Value: the start attempt.
    HYDRAULICS = 17  # The valve setter. Value: valves moving.
    EJECTOR_AIR = 18  # Air supply of the stripping sensors. Value: 0.01 kgf/cm2.
    LINE_CHECK = 19  # Line check. Extra: a bit for each tank in the plan.
    CONFIGURATION = 20  # The stored configuration.
    HOST = 21  # The host that gives orders.
    FIRST_ADC = 32  # 8 MCP3208 converters.
    FIRST_EXPANDER = 40  # 8 MCP23S17 expanders.
    FIRST_BRANCH = 48  # 16 foam branches. Value: seconds of warning left.
    FIRST_ZONE = 64  # 32 zones, smoke then heat. Value: trips, or 0.1 C. Extra: minutes off watch.
    FIRST_VALVE = 96  # 32 valves. Value: position in 0.1 %. Extra: the order.
    FIRST_TANK = 128  # 16 tanks. Value: vacuum in 0.1 kPa. Extra: dries counted.
    FIRST_VALUE = 144  # 64 watched values. Value: the reading, without its decimal point.
    FIRST_SWITCH = 208  # 64 switches.
    FIRST_OUTPUT = 272  # 64 outputs.
    FIRST_INTERLOCK = 336  # 64 interlocks.
    END = 400  # One past the last point.


MAX_ZONES = 32
# Inside the hub, a valve's position is in 0.01 %.
FULLY_OPEN = 10_000
# In a point's value or extra register: there is no figure to give.
NO_VALUE = -32768
