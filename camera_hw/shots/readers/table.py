"""Cells in columns, which is what every plain file or value of shots is first turned into."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from camera_hw.errors import InputError, printable
from camera_hw.shots.readers.cells import bit_column, bits_of, is_ternary, whole_number


@dataclass(frozen=True)
class Table:
    """`places` numbers each row in its source, in `unit`s. `spaced` is whether blanks parted the cells.

    `total` is the text of a closing row that added up the others.
    """

    name: str
    header: list[str] | None
    columns: list[Sequence[Any]]
    places: Sequence[int]
    unit: str = "entry"
    spaced: bool = False
    notes: tuple[str, ...] = ()
    total: str = ""
    _bits: dict[int, tuple[Sequence[Any], set[Any]]] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.places)

    def where(self, row: int) -> str:
        return f"{self.name}, {self.unit} {self.places[row]}"

    def label(self, column: int) -> str:
        name = self.header[column] if self.header else ""
        return f"the column `{printable(name, 40)}`" if name else f"column {column + 1}"

    def rows(self, chosen: Sequence[int]) -> Self:
        if len(chosen) == len(self):
            return self
        columns: list[Sequence[Any]] = [[cells[row] for row in chosen] for cells in self.columns]
        return replace(self, columns=columns, places=[self.places[row] for row in chosen])

    def bits(self, column: int) -> Sequence[Any]:
        """Each cell as a string of bits, or None."""
        return self._read(column)[0]

    def _read(self, column: int) -> tuple[Sequence[Any], set[Any]]:
        if column not in self._bits:
            self._bits[column] = bit_column(self.columns[column])
        return self._bits[column]

    def width(self, column: int) -> int:
        """The length of the longest string of bits in a column, or 0 if it holds anything else."""
        if not bits_of(self.columns[column][0]):
            return 0
        distinct = self._read(column)[1]
        return 0 if None in distinct else max(map(len, distinct))

    def numbers(self, column: int) -> list[int] | None:
        """A column of whole numbers. 0011 is not one."""
        numbers = []
        for cell in self.columns[column]:
            padded = isinstance(cell, str) and len(cell) > 1 and cell[0] == "0" and cell.isdigit()
            if padded or (number := whole_number(cell)) is None:
                return None
            numbers.append(number)
        return numbers

    def counts(self, column: int) -> list[int]:
        counts: list[Any] = [whole_number(cell) for cell in self.columns[column]]
        if None in counts:
            row = counts.index(None)
            cell = self.columns[column][row]
            rounded = ", which may have been rounded" * ("e+" in str(cell).lower())
            raise InputError(
                f"{self.where(row)}: its count is {printable(repr(cell), 40)}{rounded}. Give a whole number "
                "of shots, with every digit and no thousands separator; probabilities do not say how many "
                "shots were taken."
            )
        return counts

    def strings(self, columns: Sequence[int]) -> Sequence[str]:
        """Each row's bits, from one column of strings or from a column for each site."""
        for column in columns:
            bits, distinct = self._read(column)
            if None in distinct or (columns[1:] and max(map(len, distinct)) > 1):
                row = next(k for k, cell in enumerate(bits) if not cell or (columns[1:] and cell[1:]))
                raise self._not_bits(row, column, "a bit" if columns[1:] else "a string of 0 and 1")
        if columns[1:]:
            text = "".join("".join(self.bits(column)) for column in columns)
            strings: Sequence[str] = _transposed(text, len(columns))
        else:
            strings = self.bits(columns[0])
        first = strings[0]
        letters = b"gre" if first.isalpha() else b"01"
        if len(set(map(len, strings))) == 1 and not "".join(strings).encode().translate(None, letters):
            return strings
        row = next(
            k
            for k, state in enumerate(strings)
            if len(state) != len(first) or state.encode().translate(None, letters)
        )
        raise InputError(
            f"{self.where(row)}: {printable(strings[row], 60)} is not as long as, or not spelled like, the "
            f"first string, {printable(first, 60)}. A spreadsheet drops leading zeros unless the column is "
            "text, and so does pandas.read_csv without dtype=str."
        )

    def _not_bits(self, row: int, column: int, wanted: str) -> InputError:
        cell = self.columns[column][row]
        mend = "Shots are strings or lists of 0 and 1, or of g, r and e."
        if isinstance(cell, int | float) and cell > 1:
            mend = "A number has lost any leading zeros. Keep bits as text: dtype=str in pandas.read_csv."
        elif is_ternary(cell):
            mend += " If these are CUDA-Q's digits, write 0, 1 and 2 as e, r and g."
        elif isinstance(cell, str) and ".." in cell:
            mend = "It was shortened when it was printed. Save it whole, with numpy.save or tolist()."
        return InputError(f"{self.where(row)}: {printable(repr(cell), 60)} is not {wanted}. {mend}")


def _transposed(text: str, columns: int) -> list[str]:
    flat = np.frombuffer(text.encode(), np.uint8).reshape(columns, -1).T.tobytes().decode()
    return [flat[start : start + columns] for start in range(0, len(flat), columns)]


def no_shots(name: str) -> InputError:
    return InputError(
        f"{name} holds no shots. Give camera_hw's shots, a Braket results.json, a saved Bloqade batch, "
        "or a histogram, table or matrix of bits."
    )


def ambiguous(where: str, *readings: tuple[str, str]) -> InputError:
    """Each reading is its description, and the value of --columns that picks it."""
    ways = ", or ".join(f"{what} (--columns {printable(roles, 200)})" for what, roles in readings)
    return InputError(f"{where} is ambiguous: it may hold {ways}. Say which (columns= in Python).")
