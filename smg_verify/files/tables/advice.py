"""What to tell the user of a table that lacks a column. Only an option that would find it is advised."""

from collections.abc import Iterator

from smg_verify.errors import Choice, InputError, Remedy, refusal
from smg_verify.files import limits
from smg_verify.files.problems import BY_HAND, quoted, some
from smg_verify.files.ranges import KINDS
from smg_verify.files.tables.columns import Header
from smg_verify.files.tables.layout import Layout, find_layout
from smg_verify.files.tables.numbers import parse_number
from smg_verify.files.tables.times import time_kind


def headings(layout: Layout) -> str:
    return some([quoted(cell) for cell in layout.header.cells if cell], 12)


def lacking_columns(layout: Layout, place: str, roles: list[str]) -> InputError:
    header, wanted = layout.header, layout.header.wanted
    names = ",".join(f"{role}_kwh" if KINDS.get(role) == "energy" else role for role in roles)
    fault = f"no column for {names} among {headings(layout)}."
    remedies = list(_remedies(layout, roles))
    is_data = any(parse_number(cell) or time_kind(cell) == "datetime" for cell in header.cells)
    if roles == ["channel"]:
        fault = f"nothing says whether the numbers under {headings(layout)} are load or solar output."
    elif is_data and all(column.named for column in header.claimed):
        rows = f"the first {limits.ROWS_ABOVE_HEADER} rows, which start with {headings(layout)}"
        fault = f"no header found in {rows}. A column's number may stand for its heading."
    if "period" in roles and not remedies:
        fault += " Nothing tells the rows' times apart."
    if absent := [heading for _, heading in wanted.named if heading not in header.matched]:
        fault += f" {wanted.option} names {some([*map(quoted, absent)])}, which is not among them."
    return refusal(f"{place}: {fault}{'' if remedies else f' {BY_HAND}'}", *remedies)


def _remedies(layout: Layout, roles: list[str]) -> Iterator[Remedy]:
    header, wanted = layout.header, layout.header.wanted
    labels = [role for role in roles if role not in (*KINDS, "channel")]
    ways = {"Name it with {}.": roles}
    if not (wanted.tariff or wanted.holds or labels == roles):
        ways["For what crosses the meter, add {}."] = [*labels, "import", "export"]
        ways["If a column is load less solar output, add {}."] = [*labels, "net"]
        ways["If a column names each row's channel, add {}."] = [*labels, "channel"]
    taken = {column.place for columns in layout.labels.values() for column in columns}
    taken |= {column.place for column in header.found["id"]}
    offered = []
    for advice, way in ways.items():
        # The readings that were found stay as they are, unless this way names them all anew.
        kept = [] if way[-1] in ("export", "net") and way is not roles else header.claimed
        used = taken | {column.place for column in kept if column.role not in ("value", "energy", "role")}
        free = [
            column
            for column in header.columns
            if column.place not in used and header.first_cells(column.place)
        ]
        numbers = [column for column in free if header.holds_numbers(column.place)]
        texts = [column for column in free if column not in numbers]
        choices = {role: header.choice(numbers if role in KINDS else texts or free) for role in way}
        if set(way) not in offered and _is_whole(header, choices):
            offered.append(set(way))
            yield wanted.naming(advice, {**choices})
    if not (wanted.tariff or wanted.holds or header.has("pv") or header.has("import")):
        as_loads = Header(
            header.cells, header.sample, wanted._replace(holds="load", partial=True), plain=False
        )
        if not find_layout(as_loads).missing:
            yield Remedy(
                "If these are loads and another file has the solar output, add --pv FILE.", pv=Choice()
            )


def _is_whole(header: Header, choices: dict[str, Choice]) -> bool:
    """Whether the table lacks nothing, once each role is given a column of its own."""
    chosen: dict[str, list[str] | Choice] = {}
    for role, choice in choices.items():
        left = [heading for heading in choice.among if [heading] not in chosen.values()]
        if not left:
            return False
        chosen[role] = left[:1]
    [named] = header.wanted.naming("", chosen).keywords.values()
    pairs = tuple((role, heading) for role in named for heading in named[role])
    trial = Header(header.cells, header.sample, header.wanted._replace(named=pairs), plain=False)
    return not find_layout(trial).missing
