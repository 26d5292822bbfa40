"""Keeping what took long to make."""

from collections import OrderedDict
from collections.abc import Awaitable, Callable, Hashable
from typing import Generic, TypeVar
from weakref import WeakValueDictionary

from anyio import Lock

T = TypeVar("T")


class Cache(Generic[T]):
    """Forgets what was used longest ago. Use it only on the server's event loop."""

    def __init__(self, capacity: int, weigh: Callable[[T], int] = lambda _: 1) -> None:
        self._room, self._weigh = capacity, weigh
        self._kept: OrderedDict[Hashable, T] = OrderedDict()
        self._making: WeakValueDictionary[Hashable, Lock] = WeakValueDictionary()

    def find(self, key: Hashable) -> T | None:
        if key in self._kept:
            self._kept.move_to_end(key)
        return self._kept.get(key)

    def keep(self, key: Hashable, value: T) -> None:
        """The newest value stays, even if it alone is over the capacity."""
        self.forget(key)
        self._kept[key] = value
        self._room -= self._weigh(value)
        while self._room < 0 and len(self._kept) > 1:
            self.forget(next(iter(self._kept)))

    def forget(self, key: Hashable) -> None:
        if key in self._kept:
            self._room += self._weigh(self._kept.pop(key))

    async def get(self, key: Hashable, make: Callable[[], Awaitable[T]]) -> T:
        """Requests that miss at the same time wait for one `make`."""
        if (value := self.find(key)) is None:
            async with self._making.setdefault(key, Lock()):
                if (value := self.find(key)) is None:
                    self.keep(key, value := await make())
        return value
