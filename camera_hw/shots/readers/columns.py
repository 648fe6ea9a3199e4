"""Which columns of a table hold what. Where two readings are likely, the user must pick one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from camera_hw.errors import InputError, printable
from camera_hw.shots.readers.headers import is_vendors, meaning, numbered
from camera_hw.shots.readers.table import Table, ambiguous

ROLES = ("bits", "count", "pre", "post", "status", "skip")
_BESIDE = ("status", "flag", "filling", "cluster", "task", "pre", "count", "shot")
_NUMERIC = re.compile(r"\+?[0-9][0-9.,' \xa0\u202f]*([eE][-+]?[0-9]+)?\s?%?")


@dataclass(frozen=True)
class Reading:
    """Column numbers. `bits` and `before` are one column of strings, or one column for each site.

    `imaged` is whether `bits` is called an image, and `fixed` whether by a vendor's name for it.
    """

    bits: Sequence[int]
    count: int | None = None
    before: Sequence[int] = ()
    imaged: bool = False
    fixed: bool = False
    unread: Sequence[int] = ()


def roles_of(columns: str | Sequence[str]) -> list[str]:
    given = columns if isinstance(columns, list | tuple) else str(columns).split(",")
    roles = [str(role).strip().lower() for role in given]
    repeated = any(roles.count(role) > 1 for role in ROLES[:-1])
    if set(roles) - set(ROLES) or repeated or ("bits" in roles) == ("post" in roles):
        raise InputError(
            f"--columns {printable(','.join(roles), 80)}: say what each column holds, in order, as in "
            f"skip,bits,count. The words are {', '.join(ROLES)}. Give `bits` or `post`, and repeat "
            "only `skip`."
        )
    return roles


def with_roles(table: Table, roles: list[str]) -> Table:
    """The table under a header that says what the user did. Bits take up the columns that are left over."""
    wide = [role for role in roles if role in ("bits", "pre", "post")]
    each, over = divmod(len(table.columns) - len(roles) + len(wide), len(wide))
    if each < 1 or over:
        raise InputError(
            f"{table.name} has {len(table.columns)} columns, which --columns {','.join(roles)} does not fit. "
            "Give one word for each column."
        )
    names = []
    for role in roles:
        names += [f"{role} {site}" for site in range(each)] if role in wide and each > 1 else [role]
    kept = [k for k, name in enumerate(names) if name != "skip"]
    return replace(table, header=[names[k] for k in kept], columns=[table.columns[k] for k in kept])


def reading_of(table: Table, sites: int | None) -> Reading:
    """`sites` is the size of the program's register, which rules some readings out."""
    every = list(range(len(table.columns)))
    if not table.header:
        return _unnamed(table, every, sites, indexed=False)
    header = table.header
    if header[:2] == ["", "1"] and table.width(0) == 1 and (len(table) > 2 or "count" in header):
        header = ["0", *header[1:]]  # value_counts().to_csv() drops the name 0
    if all(meaning(name) == "number" or not name for name in header):
        index = not header[0] and every[1:] and table.width(0) < 2 and table.numbers(0)
        return _unnamed(table, every[bool(index) :], sites, indexed=True)
    return _named(table, header, sites)


def _choice(table: Table, bits: Sequence[int], **others: int) -> str:
    """The value of --columns for one reading."""
    roles = {column: role for role, column in others.items()} | {min(bits): "bits"}
    for column, name in enumerate(table.header or ()):
        if meaning(name) in ("status", "pre") and column not in bits:
            roles.setdefault(column, meaning(name))
    return ",".join(roles.get(k, "skip") for k in range(len(table.columns)) if k in roles or k not in bits)


def _count_or_not(table: Table, bits: Sequence[int], column: int) -> InputError:
    return ambiguous(
        table.where(0),
        (f"a bit string and its count, in {table.label(column)}", _choice(table, bits, count=column)),
        ("one shot on each row, beside a number such as its index", _choice(table, bits)),
    )


def _is_run(numbers: list[int], *starts: int) -> bool:
    return len(numbers) > 1 and any(sorted(numbers) == list(range(k, k + len(numbers))) for k in starts)


def _rises(numbers: list[int]) -> bool:
    return all(a < b for a, b in pairwise(numbers))


def _unnamed(table: Table, columns: list[int], sites: int | None, indexed: bool) -> Reading:
    """`indexed` is whether any index of pandas is already left out of `columns`."""
    widths = [table.width(column) for column in columns]
    first, last = columns[0], columns[-1]
    if len(columns) == 1:
        return Reading(columns)
    leading = table.numbers(first)
    from_zero = not indexed and len(table) > 1 and leading == list(range(len(table)))
    if set(widths) == {1}:
        return _matrix(table, columns, sites, from_zero)
    if from_zero and (len(table) > 2 or len(columns) > 2 or not table.numbers(last) or sites == widths[1]):
        return _unnamed(table, columns[1:], sites, indexed=True)
    if len(columns) == 2:
        return _pair(table, columns, sites, from_zero)
    if widths[1:] == [1] * len(columns[1:]) and leading and _is_run(leading, 1) and _rises(leading):
        return _beside(table, columns[1:], first)
    for bits, other in ((columns[:-1], last), (columns[1:], first)):
        if all(table.width(column) == 1 for column in bits) and table.numbers(other):
            if sites == len(columns):
                return Reading(columns)  # and one cell is no bit
            if sites == len(bits):
                return _beside(table, bits, other)
            raise _count_or_not(table, bits, other)
    if 2 * widths.count(1) > len(columns) and max(widths) == 1:
        return Reading(columns)
    raise InputError(
        f"{table.where(0)}: expected bits, or a bit string and its count, but found {len(columns)} columns "
        "of other kinds. Name them in a header, or say what each holds, as in --columns skip,bits,count."
    )


def _matrix(table: Table, columns: list[int], sites: int | None, from_zero: bool) -> Reading:
    """Every cell is one bit. With one or two rows, a column may still be an index or a count."""
    if sites == len(columns) or len(table) > 2:
        return Reading(columns)
    whole = (f"shots of {len(columns)} sites", _choice(table, columns))
    if len(columns) == 2 and len(set(table.bits(columns[0]))) == len(table) and table.numbers(columns[1]):
        if sites == 1:
            return Reading(columns[:1], columns[1])
        counted = _choice(table, columns[:1], count=columns[1])
        raise ambiguous(table.where(0), whole, ("one site and its count", counted))
    if from_zero and not table.spaced and table.unit == "line":
        if sites == len(columns) - 1:
            return Reading(columns[1:])
        raise ambiguous(table.where(0), whole, ("an index and then the sites", _choice(table, columns[1:])))
    return Reading(columns)


def _pair(table: Table, columns: list[int], sites: int | None, from_zero: bool) -> Reading:
    first, last = columns
    left, right = table.width(first), table.width(last)
    if left == right > 1 and len({len(state) for state in table.bits(last)}) == 1:
        other = ("a bit string and its count", "bits,count")
        if not table.numbers(last):
            other = ("the same the other way round", "post,pre")
        skip = "skip," * first
        images = ("images before and after the pulse", skip + "pre,post")
        raise ambiguous(table.where(0), images, (other[0], skip + other[1]))
    if right and table.numbers(first):
        if not left or not table.numbers(last) or sites == right != left:
            return _beside(table, [last], first)
        if right > 1 and sites != left and (from_zero or table.spaced or left == 1):
            raise ambiguous(
                table.where(0),
                ("a bit string and its count", _choice(table, [first], count=last)),
                ("a count and its bit string", _choice(table, [last], count=first)),
                ("an index and a shot", _choice(table, [last])),
            )
    return _beside(table, [first], last)


def _beside(table: Table, bits: list[int], column: int) -> Reading:
    """Bits, and one nameless column of numbers: a count, unless it could as well number the shots."""
    distinct = len(set(table.strings(bits)))
    numbers = table.numbers(column) or table.counts(column)
    repeats, leads = distinct < len(table), column < bits[0]
    if set(numbers) == {1}:
        return Reading(bits, column)
    if repeats and _rises(numbers) and (leads or _is_run(numbers, 0, 1)):
        return Reading(bits, unread=[column])
    if leads:  # as `uniq -c` writes it
        doubt = repeats or not table.spaced or (len(table) > 1 and _rises(numbers)) or _is_run(numbers, 0)
    elif repeats:
        # Histograms that were appended repeat a few times, each with a count of its own.
        of_state = len(set(zip(table.strings(bits), numbers, strict=True))) == distinct
        doubt = 0 in numbers or numbers == sorted(numbers) or (2 if of_state else 4) * distinct <= len(table)
        doubt = doubt or (len(table) > 3 and _is_run(numbers, 1))
    else:
        doubt = _rises(numbers) and _is_run(numbers, 0, 1)
    if doubt:
        raise _count_or_not(table, bits, column)
    return Reading(bits, column)


def _named(table: Table, header: list[str], sites: int | None) -> Reading:
    groups = _site_groups(table, header)
    grouped = {column for members in groups.values() for column in members}
    kinds = {k: meaning(name) for k, name in enumerate(header) if k not in grouped}
    # Each way to find a row of bits, under the name that it has.
    found = [*groups.items(), *((header[k], [k]) for k in kinds)]
    before = [(name, columns) for name, columns in found if meaning(name) == "pre"]
    if before[1:]:
        raise InputError(f"{table.name} has two images from before the pulse. Say which with --columns.")
    name, bits = _bits(table, [each for each in found if each not in before], kinds, sites)
    image = before[0][1] if before else []
    rest = {k: kind for k, kind in kinds.items() if k not in bits and k not in image}
    if len(table.strings(bits[:1])[0]) == len(bits) == 1 and (
        "site" in rest.values() or "shot" in rest.values()
    ):
        _refuse_long_form(table, rest)
    count = _count(table, bits, image, rest)
    used = ("status", "flag", "filling", "cluster", "task", "index", "shot")
    unread = [k for k, kind in rest.items() if k != count and kind not in used]
    bloqades = "filling" in kinds.values() and any(is_vendors(name) for name, _ in before)
    imaged = meaning(name) == "post" or (
        meaning(name or "0") == "number" and any(is_vendors(name) for name, _ in before)
    )
    return Reading(bits, count, image, imaged, imaged and (is_vendors(name) or bloqades), unread)


def _site_groups(table: Table, header: list[str]) -> dict[str, list[int]]:
    groups = {}
    for stem, members in numbered(header).items():
        numbers, columns = [number for number, _ in members], [column for _, column in members]
        if len(members) > 1 and any(table.width(column) == 1 for column in columns):
            if not _is_run(numbers, 0, 1):
                raise InputError(
                    f"{table.name}: the columns from `{printable(header[columns[0]], 40)}` on are not "
                    "numbered one by one from 0 or 1, so a site may be missing. If none is, give --columns."
                )
            groups[stem] = columns
    return groups


def _bits(
    table: Table, found: list[tuple[str, list[int]]], kinds: dict[int, str], sites: int | None
) -> tuple[str, list[int]]:
    """The name and columns of the bits that were measured."""
    singles = [(name, columns) for name, columns in found if len(columns) == 1]
    groups = [(name, columns) for name, columns in found if len(columns) > 1]
    named = [each for each in singles if meaning(each[0]) in ("bits", "post")]
    free = [each for each in singles if meaning(each[0]) in ("unknown", "number", "index", "shot", "shots")]
    strings = [each for each in free if table.width(each[1][0]) > 1]
    lone = [each for each in free + named if table.width(each[1][0]) == 1]
    lone = [each for each in lone if meaning(each[0]) not in ("index", "shot", "shots")]
    loose = sorted(columns[0] for _, columns in lone)
    every = sorted(loose + [column for _, columns in groups for column in columns])
    candidates = (
        [each for each in found if meaning(each[0]) == "post" and is_vendors(each[0])]
        or [each for each in named if table.width(each[1][0]) > 1]
        + [each for each in groups if meaning(each[0]) == "post"]
        or (groups and groups + strings + [("sites", every)] * bool(loose or groups[1:]))
        # A column that is called bits and holds something else is damaged. No other stands in for it.
        or [each for each in named if any(len(bits or "") > 1 for bits in table.bits(each[1][0]))]
        or strings
        or ([("sites", loose)] if loose[1:] else [each for each in named if each in lone] or named or lone)
        or [each for each in free if any(table.bits(each[1][0]))][:1]
    )
    fitting = [each for each in candidates if len(each[1]) * table.width(each[1][0]) == sites]
    candidates = fitting or candidates
    if not candidates:
        raise InputError(
            f"{table.name} has no column of bits. Call it `bitstring`, or say what each column holds, as in "
            "--columns skip,bits,count."
        )
    if candidates[1:]:
        readings = [
            (
                f"its bits in {len(bits)} from {table.label(bits[0])} on"
                if bits[1:]
                else f"its bits in {table.label(bits[0])}",
                _choice(table, bits),
            )
            for _, bits in candidates[:3]
        ]
        raise ambiguous(table.name, *readings)
    name, bits = candidates[0]
    if bits == loose and sites != len(bits) and meaning(name) not in ("bits", "post"):
        _check_none_left_out(table, bits, kinds)
    return name, bits


def _check_none_left_out(table: Table, bits: list[int], kinds: dict[int, str]) -> None:
    """Sites may go by any names, even `i` or `t`, and a damaged cell must not hide one."""
    others = [k for k, kind in kinds.items() if k not in bits and kind not in _BESIDE]
    table.strings(sorted(bits + [k for k in others if kinds[k] == "unknown" and any(table.bits(k))]))
    for column in others:
        if table.width(column) == 1 and (column or not _is_run(table.numbers(column) or [], 0)):
            more = _choice(table, sorted([*bits, column]))
            raise ambiguous(
                table.name, (f"a site in {table.label(column)}", more), ("none", _choice(table, bits))
            )


def _refuse_long_form(table: Table, rest: dict[int, str]) -> None:
    shots = [table.columns[k] for k, kind in rest.items() if kind == "shot"]
    if "site" in rest.values() or len(set(map(str, shots[0]))) < len(table):
        raise InputError(
            f"{table.name} seems to have a row for each site. Give a row for each shot: in pandas, "
            "frame.pivot(index='shot', columns='site', values=...) makes one."
        )


def _count(table: Table, bits: list[int], before: list[int], rest: dict[int, str]) -> int | None:
    """The column of counts, if the header names one and the numbers do not speak against it."""
    counts = [k for k, kind in rest.items() if kind == "count"]
    maybe = [k for k, kind in rest.items() if kind in ("shots", "amount")]
    if (rivals := counts or maybe)[1:]:
        readings = [(f"counts in {table.label(k)}", _choice(table, bits, count=k)) for k in rivals[:3]]
        raise ambiguous(table.name, *readings)
    if counts:
        return counts[0]
    if not rest:
        return None
    states = list(zip(table.strings(bits), *([table.strings(before)] if before else []), strict=True))
    repeats = len(set(states)) < len(table)
    per_shot = any(kind == "shot" and _rises(table.numbers(k) or [0, 0]) for k, kind in rest.items())
    if maybe:
        numbers = table.counts(maybe[0])
        constant = len(set(numbers)) == 1 and (repeats or numbers[0] == len(table))
        index = _rises(numbers) and _is_run(numbers, 0, 1)
        atoms = any(numbers == [state[0].count(bit) for state in states] for bit in "01r") and len(table) > 1
        vague = rest[maybe[0]] == "amount" and (repeats or atoms or 0 in numbers)
        if set(numbers) != {1} and (constant or index or per_shot or vague):
            raise _count_or_not(table, bits, maybe[0])
        return maybe[0]
    if list(rest.values()) == ["number"]:  # a Series without a name
        return _beside(table, bits, *rest).count
    for column, kind in rest.items():
        if kind == "share" and not per_shot:
            raise InputError(
                f"{table.name}: {table.label(column)} holds probabilities, which do not say how many shots "
                f"were taken. Give counts, or --columns {_choice(table, bits)} if each row is one shot."
            )
        if (
            kind in ("unknown", "number", "bits", "shot")
            and not per_shot
            and _may_count(table, column, states, rest)
        ):
            raise _count_or_not(table, bits, column)
    return None


def _may_count(table: Table, column: int, states: list[tuple[str, ...]], rest: dict[int, str]) -> bool:
    """Whether the table could be a histogram, or one for each run, with its counts in this column."""
    if not all(_NUMERIC.fullmatch(str(cell)) for cell in table.columns[column]):
        return False
    numbers = table.numbers(column) or []
    if set(numbers) in ({0}, {1}) or _is_run(numbers, 0):
        return False
    labels = [list(map(str, table.columns[k])) for k in rest if k != column]
    runs = [cells for cells in labels if 2 * len(set(cells)) <= len(table)]
    return len(set(zip(states, *runs, strict=True))) == len(table)
