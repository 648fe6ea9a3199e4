"""Prove that a layout's optima are its circuit's truth table. Nothing here is shared with the placer.

Weights add up over gadgets and wires, and every edge lies inside one of them. So no independent set
weighs more than the sum of their optima, and a set reaches that sum exactly when it is optimal in
each. Enumerating each gadget then gives the logic that the optima obey, which must be the circuit's.
"""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from camera_hw.circuit.equivalence import differing_output
from camera_hw.circuit.netlist import Circuit, Gate
from camera_hw.errors import InputError
from camera_hw.gadgets.contract import MAX_GADGET_ATOMS
from camera_hw.gadgets.king import enumerate_optima, king_edges
from camera_hw.layout.parts import Atom, PlacedGadget, Port

# A gadget's output atom, its input atoms, and its value on each row of the inputs.
Function = tuple[int, tuple[int, ...], tuple[int, ...]]


class CertificateError(InputError):
    def __init__(self, reason: str) -> None:
        super().__init__(f"the layout fails its certificate: {reason}. Compile the circuit again.")


def certify(
    circuit: Circuit,
    atoms: Sequence[Atom],
    ports: Sequence[Port],
    gadgets: Sequence[PlacedGadget],
    wires: Sequence[Sequence[int]],
    reference_weight: int,
) -> None:
    """Raise CertificateError unless the optima weigh `reference_weight` and spell the truth table."""
    _check_references(circuit, len(atoms), ports, gadgets, wires)
    _check_composition(atoms, gadgets, wires)
    _check_only_pins_are_used(len(atoms), ports, gadgets, wires)
    signals = _Signals(len(atoms))
    optimum = 0
    for wire in wires:
        optimum += len(wire) - 1
        for a, b in pairwise(wire):
            signals.tie(a, b, 1)
    functions: list[Function] = []
    for number, gadget in enumerate(gadgets):
        best, tables = _contract(number, gadget, atoms)
        optimum += best
        functions += _tie_copies(signals, gadget, tables)
    if optimum != reference_weight:
        raise CertificateError(f"its parts give W* = {optimum}, not {reference_weight}")
    carriers = [*(wire[0] for wire in wires), *(atom for gadget in gadgets for atom in gadget.inputs)]
    wrong = differing_output(circuit, _realised_circuit(signals, functions, ports, carriers))
    if wrong is not None:
        raise CertificateError(f"its optima do not compute output {wrong!r} of the circuit")


def _check_references(
    circuit: Circuit,
    count: int,
    ports: Sequence[Port],
    gadgets: Sequence[PlacedGadget],
    wires: Sequence[Sequence[int]],
) -> None:
    expected = [(name, "input") for name in circuit.inputs] + [(name, "output") for name in circuit.outputs]
    if [(port.name, port.role) for port in ports] != expected:
        raise CertificateError("its ports are not the circuit's inputs and outputs, in order")
    for port in ports:
        if (port.constant is not None) != (port.atom is None and port.role == "output"):
            raise CertificateError(f"port {port.name!r} has the wrong mix of atom and constant")
    for group in _groups(ports, gadgets, wires):
        if not group or len(set(group)) < len(group) or min(group) < 0 or max(group) >= count:
            raise CertificateError(
                f"a gadget, wire or port repeats an atom or names one outside 0 to {count - 1}"
            )


def _groups(
    ports: Sequence[Port], gadgets: Sequence[PlacedGadget], wires: Sequence[Sequence[int]]
) -> list[Sequence[int]]:
    """The atoms of each wire, gadget and port."""
    return [*wires, *(gadget.atoms for gadget in gadgets), *([p.atom] for p in ports if p.atom is not None)]


def _check_composition(
    atoms: Sequence[Atom], gadgets: Sequence[PlacedGadget], wires: Sequence[Sequence[int]]
) -> None:
    """Weights add up, and the edges are exactly those inside gadgets and along wires."""
    sites = [(atom.x, atom.y) for atom in atoms]
    if len(set(sites)) < len(sites):
        raise CertificateError("two atoms are on one site")
    weights = [0] * len(atoms)
    intended = set()
    for wire in wires:
        for a, b in pairwise(wire):
            weights[a] += 1
            weights[b] += 1
            intended.add((min(a, b), max(a, b)))
    for gadget in gadgets:
        if len(gadget.weights) != len(gadget.atoms) or len(gadget.atoms) > MAX_GADGET_ATOMS:
            raise CertificateError(
                f"a gadget lacks one weight per atom, or has over {MAX_GADGET_ATOMS} atoms"
            )
        for atom, weight in zip(gadget.atoms, gadget.weights, strict=True):
            weights[atom] += weight
        members = sorted(gadget.atoms)
        intended.update((members[j], members[k]) for j, k in king_edges([sites[a] for a in members]))
    for index, total in enumerate(weights):
        if atoms[index].weight != total:
            raise CertificateError(
                f"atom {index} weighs {atoms[index].weight}, but its parts give it {total}"
            )
    for a, b in sorted(intended.symmetric_difference(king_edges(sites))):
        fault = "are on one wire but do not touch" if (a, b) in intended else "form an unintended edge"
        raise CertificateError(f"atoms {a} and {b} {fault}")


def _check_only_pins_are_used(
    count: int, ports: Sequence[Port], gadgets: Sequence[PlacedGadget], wires: Sequence[Sequence[int]]
) -> None:
    """A part or port on an inner atom would be bound in a way that the derived logic does not see."""
    users = [0] * count
    for group in _groups(ports, gadgets, wires):
        for atom in group:
            users[atom] += 1
    for number, gadget in enumerate(gadgets):
        if any(users[atom] > 1 for atom in set(gadget.atoms) - {*gadget.inputs, *gadget.outputs}):
            raise CertificateError(f"gadget {number} shares an atom that is not a pin")


def _contract(number: int, gadget: PlacedGadget, atoms: Sequence[Atom]) -> tuple[int, list[tuple[int, ...]]]:
    """The gadget's optimum, and each output's truth table over the inputs, by enumeration."""
    place = {atom: k for k, atom in enumerate(gadget.atoms)}
    if not place.keys() >= {*gadget.inputs, *gadget.outputs}:
        raise CertificateError(f"gadget {number} has a pin that is not one of its atoms")
    origin = atoms[gadget.atoms[0]]
    shape = tuple((atoms[a].x - origin.x, atoms[a].y - origin.y) for a in gadget.atoms)
    best, optima = enumerate_optima(shape, gadget.weights)
    rows = {sum((mask >> place[a] & 1) << k for k, a in enumerate(gadget.inputs)): mask for mask in optima}
    if not len(optima) == len(rows) == 1 << len(gadget.inputs):
        raise CertificateError(f"gadget {number} does not have exactly one optimum per row of its inputs")
    return best, [tuple(rows[row] >> place[a] & 1 for row in range(len(rows))) for a in gadget.outputs]


class _Signals:
    """Atoms that are equal or opposite in every optimum: a union-find with parity."""

    def __init__(self, count: int) -> None:
        self._parent = list(range(count))
        self._flip = [0] * count

    def of(self, atom: int) -> tuple[int, int]:
        """The atom that stands for this one's signal, and 1 if the two are opposite."""
        flip = 0
        while (parent := self._parent[atom]) != atom:
            self._flip[atom] ^= self._flip[parent]
            self._parent[atom] = self._parent[parent]
            flip ^= self._flip[atom]
            atom = self._parent[atom]
        return atom, flip

    def tie(self, a: int, b: int, opposite: int) -> None:
        (root_a, flip_a), (root_b, flip_b) = self.of(a), self.of(b)
        if root_a != root_b:
            self._parent[root_b], self._flip[root_b] = root_a, flip_a ^ flip_b ^ opposite
        elif flip_a ^ flip_b != opposite:
            raise CertificateError(f"the wire parity between atoms {a} and {b} contradicts itself")


def _tie_copies(signals: _Signals, gadget: PlacedGadget, tables: list[tuple[int, ...]]) -> list[Function]:
    """Join each output that copies or negates an earlier pin to it. The others compute something."""
    rows = range(1 << len(gadget.inputs))
    known = {tuple(row >> k & 1 for row in rows): atom for k, atom in enumerate(gadget.inputs)}
    functions = []
    for output, table in zip(gadget.outputs, tables, strict=True):
        negation = tuple(1 - bit for bit in table)
        if table in known:
            signals.tie(known[table], output, 0)
        elif negation in known:
            signals.tie(known[negation], output, 1)
        else:
            known[table] = output
            functions.append((output, gadget.inputs, table))
    return functions


def _realised_circuit(
    signals: _Signals, functions: list[Function], ports: Sequence[Port], carriers: list[int]
) -> Circuit:
    """The netlist that the optima obey. Each signal needs one source, and none may feed itself.

    That holds for the `carriers` that nothing reads, too: a floating signal would double the optima.
    """
    drivers: dict[int, list[Gate]] = {}
    reads: dict[int, list[int]] = {}

    def net(atom: int, value: int) -> str:
        """The name of the net that is 1 when this atom's occupation is `value`."""
        root, flip = signals.of(atom)
        return f"{root}={value ^ flip}"

    def drive(atom: int, value: int, sources: Sequence[int], terms: list[Gate]) -> None:
        root, _ = signals.of(atom)
        if root in drivers:
            raise CertificateError(f"the signal on atom {atom} has two sources")
        either = Gate(net(atom, value), "OR" if terms else "CONST0", tuple(term.name for term in terms))
        drivers[root] = [*terms, either, Gate(net(atom, 1 - value), "NOT", (either.name,))]
        reads[root] = [signals.of(source)[0] for source in sources]

    inputs = [port for port in ports if port.role == "input"]
    for k, port in enumerate(inputs):
        if port.atom is not None:
            drive(port.atom, 1 - port.negated, (), [Gate(f"read {k}", "BUF", (f"in {k}",))])
    for output, sources, table in functions:
        terms = []
        for row in (row for row, bit in enumerate(table) if bit):
            literals = tuple(net(atom, row >> k & 1) for k, atom in enumerate(sources))
            terms.append(Gate(f"{output} row {row}", "AND" if literals else "CONST1", literals))
        drive(output, 1, sources, terms)

    outputs = [port for port in ports if port.role == "output"]
    reads[-1] = [signals.of(port.atom)[0] for port in outputs if port.atom is not None]
    reads[-1] += [signals.of(atom)[0] for atom in carriers]
    try:
        order = [root for root in TopologicalSorter(reads).static_order() if root != -1]
    except CycleError:
        raise CertificateError("its gadgets form a loop") from None
    for root in order:
        if root not in drivers:
            raise CertificateError(f"the signal on atom {root} has no source")
    gates = [gate for root in order for gate in drivers[root]]
    for k, port in enumerate(outputs):
        if port.atom is None:
            gates.append(Gate(f"out {k}", "CONST1" if port.constant else "CONST0", ()))
        else:
            gates.append(Gate(f"out {k}", "BUF", (net(port.atom, 1 - port.negated),)))
    return Circuit(
        inputs=tuple(f"in {k}" for k in range(len(inputs))),
        outputs=tuple(f"out {k}" for k in range(len(outputs))),
        gates=tuple(gates),
    )
