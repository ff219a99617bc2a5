"""Imports Great Expectations, which takes longer than a small closing does."""

import os
import sys
import threading
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

# It imports them for a few rare expectations and its cloud, and they are a third of its time.
SELDOM_USED = ("altair", "scipy.stats", "jsonschema", "requests")
LONG_READ_BYTES = 20_000_000
_importing = threading.Lock()


class _Deferred(ModuleType):
    """Stands for a module until something in it is used."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.__spec__ = find_spec(name)

    def withdraw(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]

    def __getattr__(self, name: str) -> Any:
        self.withdraw()
        return getattr(import_module(self.__name__), name)


def import_great_expectations() -> None:
    with _importing:
        if "great_expectations" in sys.modules:
            return
        os.environ["GX_ANALYTICS_ENABLED"] = "false"
        deferred = {name: _Deferred(name) for name in SELDOM_USED if name not in sys.modules}
        sys.modules.update(deferred)
        try:
            import_module("great_expectations")
        finally:
            for module in deferred.values():
                module.withdraw()


def import_meanwhile(bytes_to_read: int) -> None:
    """Uses what a long read leaves of a core. Beside a short one, the two would only take turns."""
    if bytes_to_read > LONG_READ_BYTES and "great_expectations" not in sys.modules:
        threading.Thread(target=import_great_expectations, name="import").start()
