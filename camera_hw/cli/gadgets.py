"""The gadget search."""

from typing import Annotated

from typer import Argument, Option

from camera_hw.cli import options as opt
from camera_hw.cli.terminal import emit
from camera_hw.errors import InputError, warn


def gadgets(
    tables: Annotated[
        list[str] | None,
        Argument(
            metavar="[TABLE]...",
            help="A truth table for each output, first input least significant: 0001 is AND. Or: crossing.",
        ),
    ] = None,
    max_atoms: Annotated[int, Option("--max-atoms", metavar="N", help="The largest shapes to try.")] = 10,
    negation: Annotated[bool, Option("--negation/--no-negation", help="Let a pin hold its negation.")] = True,
    limit: Annotated[int, Option("--limit", metavar="N", help="The most gadgets to give.")] = 5,
    census: Annotated[bool, Option("--census", help="Count the shapes of each size instead.")] = False,
    library: Annotated[bool, Option("--library", help="Regenerate the default library instead.")] = False,
    output: opt.LibraryOutput = None,
    as_json: opt.Json = False,
) -> None:
    """Search for the smallest gadgets with a given truth table."""
    from camera_hw.gadgets.library import GadgetLibrary
    from camera_hw.gadgets.search import count_shapes, search_gadgets, search_library

    if bool(tables) + census + library != 1:
        raise InputError(
            "Give truth tables, such as `camera-hw gadgets 0110 0001`, or --census, or --library."
        )
    if census and output:
        raise InputError("--census finds no gadgets to save. Drop -o, and use --json for its counts.")
    if census:
        counts = {max_atoms: count_shapes(max_atoms)}  # first, since it refuses a size out of range
        counts |= {atoms: count_shapes(atoms) for atoms in range(2, max_atoms)}
        lines = [f"{atoms:3} atoms: {count} shapes" for atoms, count in sorted(counts.items())]
        emit({"shapes": dict(sorted(counts.items()))}, "\n".join(lines), as_json=as_json)
        return
    if tables:
        shapes = search_gadgets(tables, max_atoms=max_atoms, negation=negation, limit=limit)
        found = GadgetLibrary(name="searched", gadgets=tuple(shapes))
    else:
        found = search_library()
    if output and found.gadgets:
        found.save(output)
    elif output:
        warn(f"Nothing was found, so {output} was not written.")
    blocks = [
        f"{gadget.name}: {len(gadget.sites)} atoms, optimum {gadget.optimum}\n{gadget.drawing()}\n"
        f"pins at {' '.join(str(gadget.sites[pin]) for pin in gadget.pins)} spell {' '.join(gadget.rows)}"
        for gadget in found.gadgets
    ]
    text = "\n\n".join(blocks) or f"No gadget of up to {max_atoms} atoms has that truth table."
    emit(found.model_dump(), text, as_json=as_json)
