"""Verilog beyond gates: gather the files, name the top module, and let Yosys elaborate it."""

import os
import re
from pathlib import Path

from camera_hw.circuit.draft import Draft, quoted, refusal
from camera_hw.circuit.readers.hierarchy import choose_top
from camera_hw.circuit.readers.verilog.outline import (
    outline,
    without_comments,
    without_test_benches,
    without_unused,
)
from camera_hw.circuit.readers.verilog.respell import respelled, respelled_table
from camera_hw.circuit.readers.verilog.slang import Unreadable, elaborate
from camera_hw.circuit.readers.yosys.gates import Place, read_gates
from camera_hw.errors import InputError, printable
from camera_hw.support.files import decode_text, read_bytes

MAX_FILES = 200
MAX_INCLUDED_BYTES = 64 << 20

_FILE_NAME = re.compile(r'(`include|\$readmem[bh]\s*+\()\s*+"([^"\n]*+)"')
_PLACE = re.compile(r"file(\d+)\.v:(\d+)")


def parse(text: str, source: str, top: str | None, folder: Path | None) -> Draft:
    files = _Files(source, folder, top)
    files.add(text, source, folder)
    top = files.name_top()
    texts = [respelled(text) for text in without_unused(files.texts, top)]
    failures = []
    # Many a .v file holds SystemVerilog, and some use its keywords, such as `bit`, as names.
    for standard in ("1800-2023", "1364-2005"):
        try:
            return read_gates(elaborate(texts, top, standard, files.locate), source, files.locate)
        except Unreadable as failure:
            if missing := re.search(r"missing(\d+)", str(failure)):
                raise files.missing.get(int(missing[1]), failure) from None
            failures.append(failure)
            if "expected" not in str(failure):
                break
    raise max(failures, key=lambda failure: failure.line)


class _Files:
    """The design and all that it includes. Yosys gets copies, under numbers in place of names."""

    def __init__(self, source: str, folder: Path | None, top: str | None) -> None:
        self._source, self._folder, self._top = source, folder, top
        self._numbers: dict[Path, int] = {}
        self._benches: set[str] = set()
        self._sources: list[str] = []
        self.texts: list[str] = []
        self.missing: dict[int, InputError] = {}  # each is a fault only if no `ifdef hides it

    def add(self, text: str, source: str, folder: Path | None) -> None:
        number = len(self.texts)
        text, benches = without_test_benches(text, self._top)
        self._benches |= benches
        self._sources.append(source)
        self.texts.append(text)
        parts, end = [], 0
        for match in _FILE_NAME.finditer(without_comments(text, keep='\\"')):
            try:
                included = self._include(match[2], folder)
                name = f"file{included}.v"
                if match[1] != "`include":
                    self.texts[included] = respelled_table(self.texts[included])
            except InputError as error:
                name = f"missing{len(self.missing)}"
                line = text.count("\n", 0, match.start()) + 1
                self.missing[len(self.missing)] = refusal(source, line, str(error))
            parts += [text[end : match.start(2)], name]
            end = match.end(2)
        self.texts[number] = "".join([*parts, text[end:]])

    def _include(self, name: str, beside: Path | None) -> int:
        if self._folder is None or beside is None:
            raise InputError(f"{quoted(name)} cannot be looked for. Give the design by the path of its file.")
        places = [folder / name.replace("\\", "/") for folder in (beside, self._folder)]
        shown = next(filter(os.path.isfile, places), None)
        if shown is None or not (path := shown.resolve()).is_relative_to(self._folder.resolve()):
            raise InputError(f"{quoted(name)} is not in the design's folder or below it. Copy it there.")
        if path not in self._numbers:
            if len(self.texts) >= MAX_FILES or sum(map(len, self.texts)) > MAX_INCLUDED_BYTES:
                raise InputError(
                    f"the included files are over the limit of {MAX_FILES} files or "
                    f"{MAX_INCLUDED_BYTES >> 20} MiB. Include only what the design needs."
                )
            source = printable(shown)
            text = decode_text(read_bytes(path, MAX_INCLUDED_BYTES), source)
            self._numbers[path] = len(self.texts)
            self.add(text + "\n", source, shown.parent)
        return self._numbers[path]

    def name_top(self) -> str:
        outlines = [[s for s in outline(text) if s.name not in self._benches] for text in self.texts]
        spans = [span for found in outlines for span in found]
        if not spans and self.missing:
            raise self.missing[0]
        if not spans and not self._benches:
            raise refusal(
                self._source, 1, "no module runs from `module` to `endmodule`. The file may be cut off."
            )
        used = set().union(*(span.uses() for span in spans))
        # What an included library offers and the design leaves unused is no rival for the top.
        rivals = spans if self._top is not None else [s for s in outlines[0] if s.name not in used] or spans
        lines = {span.name: span.line if span in outlines[0] else 0 for span in rivals}
        top = choose_top(lines, used, [s.name for s in rivals if s.marked_top], self._top, self._source)
        if re.fullmatch(r"[A-Za-z_][\w$]*", top, re.ASCII):
            return top
        # An escaped name may hold anything, so it stands in no command.
        self.texts = [re.sub(rf"\\{re.escape(top)}(?=\s)", "camera_hw_top", text) for text in self.texts]
        return "camera_hw_top"

    def locate(self, text: str) -> Place:
        for number, line in _PLACE.findall(text):
            if int(number) < len(self._sources) and int(line):
                return Place(self._sources[int(number)], int(line))
        return Place(self._source, 0)
