"""What propagation did for a query, and whether it would have answered it without any atoms."""

from camera_hw.decoding.result import Propagation
from camera_hw.layout.query import Query, pin
from camera_hw.layout.trivial import is_trivial


def propagation_of(query: Query) -> Propagation:
    return Propagation(
        used=query.propagated,
        fixed_inputs=len(query.fixed_inputs.keys() - query.pins.keys()),
        free_inputs=len(query.free_inputs),
        decides=_decides(query),
        trivial=is_trivial(query),
    )


def _decides(query: Query) -> bool:
    """On the layout or on the netlist. Empty pins ask for the truth table, which no verdict answers."""
    from camera_hw.compiler.logic.propagation import propagate

    if not query.pins:
        return False
    if query.decided or (not query.propagated and pin(query.layout, query.pins, propagate=True).decided):
        return True
    return any(propagate(query.layout.circuit, query.pins, rewritten).verdict for rewritten in (False, True))


def inputs_left(found: Propagation) -> str:
    fixed = f"{found.fixed_inputs} input{'s' * (found.fixed_inputs != 1)}"
    return f"fixed {fixed} beyond the pins, {found.free_inputs} left free"


NO_SEARCH = (
    "Propagation alone answers this query, so it is no test of a search. "
    "`solve --propagate` on the circuit gives the answer without shots."
)
ONE_GADGET = (
    "One gadget holds all that is left of this query, so it is no test of a search: "
    "the compiler chose that gadget's optima, and they are the answers."
)


def no_search(found: Propagation) -> list[str]:
    """The notes that say why a query is no test of a search, if it is none."""
    return [NO_SEARCH] * found.decides + [ONE_GADGET] * found.trivial
