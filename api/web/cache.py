"""A cache with a size limit, for values that are slow to compute."""

from collections import OrderedDict
from collections.abc import Awaitable, Callable, Hashable
from typing import Generic, TypeVar
from weakref import WeakValueDictionary

from anyio import Lock

T = TypeVar("T")


class Cache(Generic[T]):
    """Evicts the least recently used value first. Use it only on the server's event loop."""

    def __init__(self, capacity: int, size_of: Callable[[T], int] = lambda _: 1) -> None:
        self._free, self._size_of = capacity, size_of
        self._values: OrderedDict[Hashable, T] = OrderedDict()
        self._locks: WeakValueDictionary[Hashable, Lock] = WeakValueDictionary()

    def find(self, key: Hashable) -> T | None:
        if key in self._values:
            self._values.move_to_end(key)
        return self._values.get(key)

    def put(self, key: Hashable, value: T) -> None:
        """Store a value. The newest value stays even if it alone exceeds the capacity."""
        self.remove(key)
        self._values[key] = value
        self._free -= self._size_of(value)
        while self._free < 0 and len(self._values) > 1:
            self.remove(next(iter(self._values)))

    def remove(self, key: Hashable) -> None:
        if key in self._values:
            self._free += self._size_of(self._values.pop(key))

    async def get(self, key: Hashable, make: Callable[[], Awaitable[T]]) -> T:
        """Return the cached value or compute it. Simultaneous requests share one `make`."""
        if (value := self.find(key)) is None:
            async with self._locks.setdefault(key, Lock()):
                if (value := self.find(key)) is None:
                    self.put(key, value := await make())
        return value
