"""Reports assignments to a slot, or to `__class__`, by standing in for its descriptor.

Every way of assigning goes through the descriptor, `object.__setattr__` included. Classes are
shared between runs and threads, so a hook stays until the last of its listeners has left.
"""

import ctypes
import gc
import threading
from collections.abc import Callable
from typing import Any

Listener = Callable[[object], None]

_lock = threading.RLock()
_hooks: dict[tuple[type, str], "Hook"] = {}


class Hook(property):
    """Reads as `original` does, and tells `listeners` of the object before each change."""

    def __init__(self, original: Any, get: Callable[[Any], Any]) -> None:
        self.original = original
        self.listeners: tuple[Listener, ...] = ()
        store = original.__set__

        def assign(thing: object, value: object) -> None:
            for listener in self.listeners:
                listener(thing)
            store(thing, value)

        def delete(thing: object) -> None:
            for listener in self.listeners:
                listener(thing)
            original.__delete__(thing)

        super().__init__(get, assign, delete)


def unhooked(descriptor: Any) -> Any:
    return descriptor.original if type(descriptor) is Hook else descriptor


def listen(cls: type, name: str, listener: Listener) -> Callable[[], None]:
    """Hook `__class__`, or a slot that `cls` itself declares. Returns the way to stop."""
    with _lock:
        hook: Any = vars(cls).get(name)
        if hook is None or _hooks.get((cls, name)) is not hook:
            if name == "__class__":
                hook = Hook(vars(object)[name], type)
            else:
                slot = unhooked(vars(cls)[name])
                hook = Hook(slot, slot.__get__)
            _place(cls, name, hook)
            _hooks[cls, name] = hook
        hook.listeners += (listener,)
    original = None if name == "__class__" else hook.original

    def stop() -> None:
        with _lock:
            others = list(hook.listeners)
            others.remove(listener)
            hook.listeners = tuple(others)
            if not others and _hooks.get((cls, name)) is hook:
                del _hooks[cls, name]
                if vars(cls).get(name) is hook:  # unless the model has put its own there
                    _place(cls, name, original)

    return stop


def _place(cls: type, name: str, descriptor: Any) -> None:
    if name != "__class__":
        type.__setattr__(cls, name, descriptor)
        return
    # setattr would take this name to mean the metaclass, so write it as a C extension does.
    (namespace,) = gc.get_referents(vars(cls))
    if descriptor is None:
        del namespace[name]
    else:
        namespace[name] = descriptor
    ctypes.pythonapi.PyType_Modified(ctypes.py_object(cls))
