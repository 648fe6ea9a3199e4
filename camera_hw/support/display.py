"""How a large value shows itself: in one line at a prompt, and with its pictures in Jupyter."""

from importlib import import_module


class Displayed:
    """For values with a one-line `__str__`."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self}>"

    def _repr_html_(self) -> str:
        # Looked up by name, and only when Jupyter asks: report/ imports the values, so they cannot import it.
        return import_module("camera_hw.report.page").notebook_html(self)
