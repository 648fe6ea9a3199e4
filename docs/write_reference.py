"""Write reference.md from the commands' options and the public names' docstrings."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

import camera_hw as cam
from camera_hw.cli.app import app

PAGE = Path(__file__).with_name("reference.md")

HEAD = """# Command and API reference

`python docs/write_reference.py` writes this page from the source. An option `--bond-dimension` is the keyword
`bond_dimension` in Python, and `--no-simplify` is `simplify=False`.
"""


def cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|").replace("*", "\\*")


def commands() -> Iterator[str]:
    """A table of commands, then each option once, with the commands that take it."""
    yield "## Commands\n\n| `camera-hw` | Does |\n|---|---|"
    takers: dict[tuple[str, str, str], list[str]] = {}
    group: Any = typer.main.get_command(app)
    for name, command in group.commands.items():
        arguments = []
        for parameter in command.params:
            if parameter.param_type_name == "argument":
                arguments.append(parameter.metavar or parameter.name.upper())
                continue
            flags = ", ".join(f"`{flag}`" for flag in parameter.opts + parameter.secondary_opts)
            default = "required" if parameter.required else parameter.default
            shown = "" if default is None or default is False else "on" if default is True else str(default)
            takers.setdefault((f"{flags} {parameter.metavar or ''}", shown, parameter.help), []).append(name)
        yield f"| `{' '.join([name, *arguments])}` | {cell(command.help)} |"
    yield "\n## Options\n\n| Option | Default | Meaning | Commands |\n|---|---|---|---|"
    for (flags, default, text), names in sorted(takers.items()):
        yield f"| {cell(flags)} | {default} | {cell(text or '')} | {', '.join(names)} |"


def bare_signature(function: Any) -> str:
    signature = inspect.signature(function)
    parameters = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    return str(signature.replace(parameters=parameters, return_annotation=signature.empty))


def python_api() -> Iterator[str]:
    public = {name: getattr(cam, name) for name in cam.__all__}
    yield "\n## Functions"
    for name, value in public.items():
        if not inspect.isclass(value):
            yield f"\n### `{name}`\n\n`cam.{name}{bare_signature(value)}`\n\n{inspect.getdoc(value)}"
    yield "\n## Classes\n\n| Class | What it is |\n|---|---|"
    for name, value in public.items():
        if inspect.isclass(value):
            yield f"| `{name}` | {cell(value.__doc__)} |"


def reference() -> str:
    return "\n".join([HEAD, *commands(), *python_api()]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
