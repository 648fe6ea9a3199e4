"""What a column's header says that it holds."""

import re
from functools import lru_cache

# Each is matched against the whole name, so that `rabi_frequency` and `atom_count` are not counts of shots.
_MEANINGS = {
    "pre": r"(shotresult)?pre(seq|sequence|image|bits|bitstring)?s?|(image)?before(image)?|present"
    r"|initial(state|image)?",
    "post": r"(shotresult)?post(seq|sequence|image|bits|bitstring)?s?|(image)?after(image)?",
    "filling": r"perfectsorting|filling",
    "cluster": r"cluster",
    "task": r"tasknumber",
    "status": r"(shotmetadata)?(shot)?status",
    "flag": r"(is|fully)?(loaded|valid|ok|good|success|successful|postselected|kept|keep)",
    "count": r"(n|num|number|no|total|raw|shot|sample|measured|measurement|observed|bitstring|state)?(of)?"
    r"(counts?|cnt|occurr?[ea]nces?|multiplicity|hits|tally)",
    # These also name the length of a run, or number its shots.
    "shots": r"(n|num|number|no|total)?(of)?(shots|samples)|freq|frequency|frequencies",
    "amount": r"n|num|size|times",
    "share": r"p|prob\w*|share|fraction|proportion|percent\w*|pct|rel(ative)?freq\w*",
    "shot": r"(shot|sample|rep|repetition|trial)(id|idx|index|no|nr|num|number)?",
    "index": r"|unnamed\d+|level\d|index|idx|id|i|row",
    "site": r"(site|atom|qubit)(id|idx|index|no|number)?",
    "other": r"(task|job|run|batch|copy)(id|arn|index|name|number)?|seed|t|time(stamp|us|ns|s)?|date(time)?"
    r"|energy|cost|detuning|delta|omega|rabi\w*|duration|pitch|device|label|name|notes?|comments?"
    r"|(n|num)?(rydbergs?|atoms?|excited|excitations?)count|(n|num)(rydbergs?|atoms|excited|excitations)"
    r"|hammingweight|(is)?(independent|optimal|witness)",
    "bits": r"\w*(bit|state|string|outcome|config)\w*|rydberg|measurements?|readout|results?",
}
_NUMBERED = re.compile(r"(.*?)[\s_\-\[(]*([0-9]{1,6})[\])]?")


def plain(name: str) -> str:
    """One spelling for preSequence, pre_sequence and `Pre sequence (raw)`."""
    return re.sub(r"\(.*?\)|[\W_]", "", name[:200]).lower()


@lru_cache(maxsize=4096)
def meaning(name: str) -> str:
    """A key of `_MEANINGS`, "number" for the 0, 1, 2... of pandas, or "unknown"."""
    word = plain(name)
    if word.isdigit():
        return "number"
    if "%" in name[:200]:
        return "share"
    if not word and name.strip():
        return "unknown"
    return next((key for key, pattern in _MEANINGS.items() if re.fullmatch(pattern, word)), "unknown")


def is_telling(name: str) -> bool:
    return bool(plain(name)) and meaning(name) not in ("unknown", "number")


def is_vendors(name: str) -> bool:
    """Under Braket's and QuEra's names for an image, 1 is an atom that was seen."""
    return "sequence" in plain(name)


def numbered(header: list[str]) -> dict[str, list[tuple[int, int]]]:
    """Names such as site_0, site_1... by their stem, as (number, column) in the order of the numbers."""
    groups: dict[str, list[tuple[int, int]]] = {}
    for column, name in enumerate(header):
        if (found := _NUMBERED.fullmatch(name[:200])) and meaning(name) != "index":
            groups.setdefault(found[1], []).append((int(found[2]), column))
    return {stem: sorted(members) for stem, members in groups.items()}
