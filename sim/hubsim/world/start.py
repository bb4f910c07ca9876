"""The script that the host starts. Its arguments: the folders of hubfw, hubsim and the firmware."""

import array  # noqa: F401
import io  # noqa: F401 (the firmware's imports, made before the stand-ins hide `sys` and `time`)
import struct  # noqa: F401
import sys

# This script's own folder would shadow the standard library.
sys.path[0] = sys.argv[1]
sys.path.insert(1, sys.argv[2])

from hubsim.world.world import World, next_message  # noqa: E402

# The world shares some constants with the firmware. The one under test may be another.
sys.path.insert(0, sys.argv[3])
while setup := next_message():
    World(setup).run_forever()
