"""The ground-state table."""

from typing import Annotated, Unpack

from typer import Option

from camera_hw.cli import options as opt
from camera_hw.cli.terminal import emit
from camera_hw.options import SourceToLayout


@opt.taking()
def table(
    source: opt.SourceArgument,
    pins: Annotated[
        list[str] | None,
        Option("--pin", metavar="NAME=VALUE", help="Tabulate the graph that this pin leaves; repeatable."),
    ] = None,
    max_rows: Annotated[int, Option("--max-rows", metavar="N", help="Refuse a longer table.")] = 256,
    as_json: opt.Json = False,
    **options: Unpack[SourceToLayout],
) -> None:
    """List a layout's ground states, and the best weight with each output flipped."""
    from camera_hw.layout.model import Layout
    from camera_hw.paper.tables import ground_state_table
    from camera_hw.pipeline import query_for, read_source

    asked = opt.parse_pins(pins, False)
    found = read_source(source, format=options.pop("format"), top=options.pop("top"))
    own = found.pins if isinstance(found, Layout) else None
    query = query_for(found, asked or own or {}, check=False, **options)
    made = ground_state_table(query.layout, query.pins, max_rows=max_rows)
    emit(made.model_dump(mode="json"), str(made), as_json=as_json)
