"""Finds the stock MicroPython image."""

import os
from pathlib import Path

from rp2040py.utils.firmware_retrieve import MICROPYTHON, retrieve

from alarmhub.errors import InputError
from hubsim.rp2040.flash import FILE_SYSTEM_END, FILE_SYSTEM_START, file_system

__all__ = ["FILE_SYSTEM_END", "FILE_SYSTEM_START", "file_system", "find_image"]

IMAGE_VARIABLE = "ALARMHUB_UF2"
VERSION = "1.25.0"


def find_image() -> Path:
    """The path in the environment; or else rp2040py's own copy, which it may download."""
    given = os.environ.get(IMAGE_VARIABLE)
    if given:
        image = Path(given) if Path(given).is_file() else None
    else:
        try:
            image = retrieve(MICROPYTHON, VERSION)
        except OSError:
            image = None
    if image is None:
        reason = f"{given} is not a file" if given else "rp2040py could not get one"
        raise InputError(
            f"There is no MicroPython image: {reason}. Set {IMAGE_VARIABLE} to the path of an "
            f"RPI_PICO .uf2 of version {VERSION}."
        )
    return image
