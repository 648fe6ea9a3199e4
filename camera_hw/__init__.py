"""From a Boolean circuit to Aquila, and back to a checked SAT witness.

>>> import camera_hw as cam
>>> a, b, c = cam.inputs("a", "b", "c")
>>> cam.solve((a & b) ^ (b | c)).verdict
'sat'

`__init__.pyi` lists the public API. Each name is imported on first use, so the command line starts quickly.
"""

from importlib import import_module
from typing import Any

import lazy_loader

from camera_hw.support import moved as _moved

_moved.keep_old_paths()
_load, _, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("camera-hw")
    globals()[name] = _load(name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
