"""Modules that have moved since they were released can still be imported by their old paths."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_HELPERS = ("arguments", "display", "exact_decimal", "files", "jit", "progress", "saved", "workers")

# Each old module, and those that now hold its names.
MOVED = {
    "jobs.control": ["jobs.life.follow"],
    "jobs.quoting": ["jobs.life.quote"],
    "jobs.results": ["jobs.life.collect"],
    "jobs.submitting": ["jobs.life.quote", "jobs.life.submit"],
    **{name: [f"support.{name}"] for name in _HELPERS},
}


class _Importer:
    """A finder and loader. It has no base class, since importlib.abc is slow to import."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != "camera_hw" or old not in MOVED:
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """An ordinary module will do."""

    def exec_module(self, module: ModuleType) -> None:
        for home in MOVED[module.__name__.partition(".")[2]]:
            names = vars(import_module(f"camera_hw.{home}"))
            vars(module).update({name: value for name, value in names.items() if not name.startswith("_")})


def keep_old_paths() -> None:
    """The importer comes last, so it is asked only for modules that no file holds."""
    sys.meta_path.append(_Importer())
