"""Code lives in RAM, and what builds the hub is a fifth of it. Nothing is built after boot."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeVar

    Function = TypeVar("Function")

_marked: "list[Any]" = []


def at_boot(function: "Function") -> "Function":
    """Mark what is needed only at boot. `__init__`, `restore` and `_build...` need no mark.

    A class that is marked lives on only if the ship has one of its kind.
    """
    _marked.append(function)
    return function


@at_boot
def drop_boot_code() -> None:
    for name, module in sys.modules.items():
        if name.startswith("hubfw"):
            _drop_from(module)
    _marked.clear()


def _drop_from(holder: object) -> None:
    for key, member in list(holder.__dict__.items()):
        is_class = isinstance(member, type)
        if is_class and getattr(member, "__module__", "").startswith("hubfw"):
            _drop_from(member)
        if (
            key in ("__init__", "restore")
            or key.startswith("_build")
            or ((is_class or type(member) is type(_drop_from)) and member in _marked)
        ):
            # Not deleted: a dictionary keeps hold of the value of a deleted key.
            setattr(holder, key, None)
