"""Verilog text as a stream of tokens, without comments, attributes and harmless directives."""

import re

from camera_hw.circuit.draft import quoted, refusal
from camera_hw.circuit.readers.refusals import check_decoded
from camera_hw.errors import InputError

_TOKEN = re.compile(
    r"""\s*+(?:
      (?P<token> [A-Za-z_$][A-Za-z0-9_$]*+ | \\\S++ | [),;\[\]{}]
        | (?:[0-9][0-9_]*+\s*+)?'[sS]?[bodhBODH]\s*+[0-9a-zA-Z_?]++
        | [0-9][0-9_]*+(?:\.[0-9]++)? | "(?:[^"\\\n]|\\.)*+" )
    | (?P<pragma> (?://|/\*)[ \t]*+(?:synopsys|synthesis)[ \t]++translate_off )
    | (?P<skip> //[^\n]*+ | /\*[\s\S]*?\*/
        | `timescale[\s0-9]++[munpf]?s\s*+/[\s0-9]++[munpf]?s | `default_nettype\s++(?:wire|tri|none)\b
        | `(?:celldefine|endcelldefine|resetall|nounconnected_drive)\b )
    | (?P<attribute> \(\*(?!\s*\)) (?:"(?:[^"\\]|\\.)*+"|[^"*]|\*(?!\)))*+ \*\) )
    | (?P<unclosed> /\* | \(\*(?!\s*\)) )
    | (?P<directive> `\w*+ )
    | (?P<symbol> <<<|>>>|===|!==|<<|>>|[=!<>]=|&&|\|\||~[&|^]|\^~|[+-]:|\*\*|\S|\Z )
    )""",
    re.VERBOSE,
)
_TOP = re.compile(r"[*,]\s*top\s*(=\s*(32'd)?1\s*)?[*,]")
_NAME = re.compile(r"[A-Za-z_]|\\.")
_RESERVED = {"module", "endmodule", "input", "output", "inout", "wire", "reg", "assign", "signed"}


class BeyondGates(InputError):
    """Something that this parser does not know, and that Yosys may."""


class Tokens:
    """`next` is the token ahead, "" at the end, and `line` is where it stands."""

    def __init__(self, text: str, source: str) -> None:
        self._text, self.source = text, source
        self._matches = _TOKEN.finditer(text)
        self._counted = 0
        self.line = 1
        self.next = ""
        self.marked_top = False  # whether Yosys's (* top = 1 *) stands before `next`
        self.take()

    def take(self) -> str:
        taken, self.next, self.marked_top = self.next, "", False
        for match in self._matches:
            kind = match.lastgroup or ""
            if kind == "attribute":
                self.marked_top |= bool(_TOP.search(match[kind]))
            elif kind != "skip" and match[kind]:
                self.line += self._text.count("\n", self._counted, match.start(kind))
                self._counted, self.next = match.start(kind), match[kind]
                if kind == "unclosed":
                    raise self.error(f"this {self.next} is never closed. The file may be cut off.")
                if kind in ("directive", "pragma"):
                    raise self.unsupported(f"the directive {quoted(self.next)}")
                break
        return taken

    def accept(self, token: str) -> bool:
        if self.next != token:
            return False
        self.take()
        return True

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.unexpected(f"'{token}'")

    def at_name(self) -> bool:
        return bool(_NAME.match(self.next)) and self.next not in _RESERVED

    def name(self) -> str:
        """An identifier. The backslash of an escaped one is no part of its name."""
        if not self.at_name():
            raise self.unexpected("a name")
        check_decoded(self.next, self.source, self.line)
        return self.take().removeprefix("\\")

    def skip_past(self, token: str) -> None:
        while self.next not in (token, ""):
            self.take()
        self.expect(token)

    def error(self, cause: str) -> InputError:
        return refusal(self.source, self.line, cause)

    def unexpected(self, wanted: str) -> InputError:
        if not self.next:
            return self.error(f"expected {wanted}, but the file ends. It seems to be cut off.")
        return BeyondGates(str(self.error(f"expected {wanted}, but found {quoted(self.next)}.")))

    def unsupported(self, what: str) -> InputError:
        return BeyondGates(str(self.error(f"{what} is beyond gate-level Verilog.")))
