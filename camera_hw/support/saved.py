"""The base of every immutable value, and of every value that is saved to a file."""

from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from camera_hw.errors import InputError, printable
from camera_hw.support.files import PathLike, read_json, read_toml, write_atomic


class Value(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Saved(Value):
    """A value with a file format. Subclasses give `kind` a literal default, such as "layout".

    So far each version has only added fields with defaults, so an older file reads as the newest version.
    """

    VERSION: ClassVar[int] = 1

    kind: str
    format_version: int = 1

    def save(self, path: PathLike) -> None:
        """Write this value as JSON, atomically."""
        write_atomic(path, self.model_dump_json() + "\n")

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read and check a file that `save` wrote."""
        return cls.from_document(read_json(path), str(path))

    @classmethod
    def from_document(cls, document: Any, source: str) -> Self:
        """Check parsed JSON or TOML. `source` names it in errors."""
        kind = cls.model_fields["kind"].default
        if not isinstance(document, dict) or "format_version" not in document:
            raise InputError(f"{source}: not a camera_hw {kind} file: it has no format_version.")
        if document.get("kind", kind) != kind:
            raise InputError(
                f"{source} is a {printable(document['kind'], 40)} file, where a {kind} file is needed."
            )
        _check_version(document["format_version"], cls.VERSION, source)
        try:
            return cls.model_validate(document)
        except ValidationError as error:
            raise InputError(f"{source}: not a valid {kind} file: {explain(error)}") from None

    def model_post_init(self, context: Any, /) -> None:
        # A value nested in another file never passes through from_document.
        _check_version(self.format_version, self.VERSION, f"the {self.kind}")
        self.__dict__["format_version"] = self.VERSION  # saved again, it will hold the newer fields


class SavedToml(Saved):
    """A saved value that people edit, and so is kept as TOML."""

    def save(self, path: PathLike) -> None:
        """Write this value as TOML, atomically."""
        import tomli_w

        write_atomic(path, tomli_w.dumps(self.model_dump(exclude_none=True)))

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read and check a TOML file."""
        return cls.from_document(read_toml(path), str(path))


def _check_version(version: Any, newest: int, source: str) -> None:
    if type(version) is not int or version < 1:
        raise InputError(
            f"{source}: format_version is {printable(repr(version), 40)}, not a whole number from 1 up."
        )
    if version > newest:
        raise InputError(
            f"{source} has format version {version}; this release reads up to {newest}. Upgrade camera_hw."
        )


def explain(error: ValidationError) -> str:
    """Pydantic's complaints as one line, the first few only."""
    problems = []
    for problem in error.errors()[:3]:
        where = ".".join(str(step) for step in problem["loc"])
        text = problem["msg"].removeprefix("Value error, ").rstrip(".")
        if isinstance(problem["input"], str | int | float) and problem["type"] != "value_error":
            text += f" (found {printable(repr(problem['input']), 40)})"
        problems.append(printable(f"{where}: {text}" if where else text))
    more = error.error_count() - len(problems)
    return "; ".join(problems) + (f"; and {more} more." if more else ".")
