"""A piece of the plan that the host compiled."""

from hubfw.bootcode import at_boot

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any


class Spec:
    """A key that is absent reads as None, which is also how an older plan lacks a newer key.

    A list of tables is stored as their places in the file, and read one at a time, because the
    whole plan would not fit in memory beside what is built from it.
    """

    def __init__(self, values: dict, fetch: "Callable[[int], Any]") -> None:
        self.fetch = fetch
        self._values = values

    @at_boot
    def __getitem__(self, key: str) -> "Any":
        value = self._values.get(key)
        return Spec(value, self.fetch) if isinstance(value, dict) else value

    @at_boot
    def each(self, key: str) -> "Iterator[Spec]":
        for place in self._values.get(key, ()):
            yield Spec(self.fetch(place), self.fetch)
