"""What can go wrong, sorted by whose move it is next."""

import inspect
import warnings


class CameraError(Exception):
    """Base of every error that camera_hw raises on purpose. Its text is written for the user."""


class InputError(CameraError, ValueError):
    """The input was refused. The command line exits with 2."""


class RunError(CameraError, RuntimeError):
    """The input was fine, but the work failed. The command line exits with 1."""


class CameraWarning(UserWarning):
    """Something that the user should know and that does not stop the work."""


def warn(message: str) -> None:
    """Warn from the caller's own line, however deep in camera_hw the cause lies."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("camera_hw."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, CameraWarning, stacklevel=level)


def printable(text: object, limit: int | None = None) -> str:
    """Users' text with terminal codes and other control characters spelled out as escapes."""
    shown = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))
    return shown if limit is None or len(shown) <= limit else shown[: limit - 1] + "…"
