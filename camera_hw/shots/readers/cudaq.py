"""CUDA-Q's printed results as histograms.

For QuEra it prints a histogram of each image, and `__global__`, the only one that pairs the two shot by shot.
There a site's digit is pre × (1 + post): 0 for empty, 1 for Rydberg and 2 for ground.
"""

import re
from typing import Any

from camera_hw.errors import InputError, printable
from camera_hw.shots.readers.literal import mapping_of

_REGISTER = re.compile(r"""(__global__|pre_sequence|post_sequence)["']?\s*:\s*\{([^{}]*+)(\}?)""")
_PRINTED = re.compile(r"""__global__["']?\s*:\s*\{|_sequence : \{ [0-9]+:""")
_NAMELESS = re.compile(r"\s*+(?:\{\s*+(?:[0-9]++:[0-9]++\s*+)++\}\s*+)++")  # a result with one register
_PAIR = re.compile(r"""["']?([012]++)["']?\s*+:\s*+([0-9]{1,18})(?:[\s,]++|\Z)""")
_LETTERS = str.maketrans("012", "erg")


def is_cudaq(text: str) -> bool:
    named = "__global__" in text or "_sequence : {" in text  # far quicker than the pattern
    return bool(_PRINTED.search(text) if named else _NAMELESS.fullmatch(text))


def histograms_of_cudaq(text: str, name: str) -> list[dict[Any, Any]]:
    """One for each result that was printed. Other output may stand around them."""
    nameless = (("__global__", body, "}") for body in re.findall(r"\{([^{}]*)", text))
    registers: dict[str, list[list[tuple[str, int]]]] = {}
    for register, body, closed in _REGISTER.findall(text) or nameless:
        if (rest := _PAIR.sub("", body).strip()) or not closed:
            fault = f"holds {printable(repr(rest), 40)}" if closed else "has no closing brace"
            raise _incomplete(name, f"its `{register}` {fault}")
        registers.setdefault(register, []).append([(key, int(count)) for key, count in _PAIR.findall(body)])
    if not (results := registers.get("__global__")):
        raise _incomplete(name, "it lacks `__global__`, which pairs the images before and after the pulse")
    if len({sum(count for pairs in each for _, count in pairs) for each in registers.values()}) > 1:
        raise _incomplete(name, "its registers count different numbers of shots")
    # Other devices give plain bits, for which the user states the Rydberg bit.
    quera = len(registers) > 1 or any("2" in key for pairs in results for key, _ in pairs)
    letters = _LETTERS if quera else {}
    return [mapping_of([(key.translate(letters), count) for key, count in pairs]) for pairs in results]


def _incomplete(name: str, fault: str) -> InputError:
    return InputError(f"{name} is a result of CUDA-Q, but {fault}. Save all that print(result) gives.")
