"""What to tell the user of a table that lacks a column. Only an option that would find it is advised."""

from collections.abc import Iterator
from itertools import chain

from smg_verify.errors import Choice, InputError, Remedy, refusal
from smg_verify.files import limits
from smg_verify.files.problems import BY_HAND, quoted, some
from smg_verify.files.ranges import KINDS
from smg_verify.files.settings import METER_ROLES
from smg_verify.files.tables.columns import Header
from smg_verify.files.tables.layout import Layout, find_layout
from smg_verify.files.tables.numbers import parse_number


def headings(layout: Layout) -> str:
    return some([quoted(cell) for cell in layout.header.cells if cell], 12)


def lacking_columns(layout: Layout, place: str, roles: list[str]) -> InputError:
    header, wanted = layout.header, layout.header.wanted
    fault = _cause(layout, roles)
    if absent := [quoted(heading) for _, heading in wanted.named if heading not in header.matched]:
        fault += f" {wanted.option} names {some(absent)}, which is not among them."
    remedies = list(_remedies(layout, roles))
    return refusal(f"{place}: {fault}" if remedies else f"{place}: {fault} {BY_HAND}", *remedies)


def _cause(layout: Layout, roles: list[str]) -> str:
    header, shown = layout.header, headings(layout)
    if roles == ["channel"]:
        return f"of the numbers under {shown}, nothing says whether they are load or solar output."
    is_data = header.has_time or any(map(parse_number, header.cells))
    # A cell such as "a" is likelier an id than the heading of a loss.
    if is_data and all(column.named or len(column.text) == 1 for column in header.claimed):
        rows = f"the first {limits.ROWS_ABOVE_HEADER} rows, which start with {shown}"
        return f"no header found in {rows}. A column's number may stand for its heading."
    names = ",".join(f"{role}_kwh" if KINDS.get(role) == "energy" else role for role in roles)
    if len(header.cells) == 1 and not header.claimed:
        return f"no comma, semicolon or tab splits {shown}. A first line such as sep=| may name another."
    return f"no column for {names} among {shown}."


def _remedies(layout: Layout, roles: list[str]) -> Iterator[Remedy]:
    header, wanted = layout.header, layout.header.wanted
    labels = [role for role in roles if role not in (*KINDS, "channel")]
    ways = {tuple(roles): "Name it with {}."}
    if not (wanted.tariff or wanted.holds or labels == roles or "channel" in roles):
        ways.setdefault((*labels, "import", "export"), "For what crosses the meter, add {}.")
        ways.setdefault((*labels, "net"), "If a column is a net, positive when the home buys, add {}.")
        ways.setdefault((*labels, "channel"), "If a column names each row's channel, add {}.")
    for way, advice in ways.items():
        # The readings that were found stay as they are, unless this way names them all anew.
        names_anew = way[-1] in ("export", "net") and list(way) != roles
        kept = [c for c in header.claimed if not names_anew and c.role not in ("value", "energy", "role")]
        used = {column.place for column in chain(kept, header.found["id"], *layout.labels.values())}
        free = [each for each in header.columns if each.place not in used and header.first_cells(each.place)]
        numbers = header.names([column for column in free if header.holds_numbers(column.place)])
        texts = [name for name in header.names(free) if name not in numbers]
        among = {"period": texts or numbers, "id": texts or numbers, "channel": texts, "role": texts}
        remedy = wanted.naming(advice, {role: Choice(tuple(among.get(role, numbers))) for role in way})
        if _makes_whole(remedy, header):
            yield remedy
    as_loads = Header(header.cells, header.sample, wanted._replace(holds="load", partial=True), plain=False)
    may_be_loads = not (wanted.tariff or wanted.holds or any(map(header.has, METER_ROLES[1:])))
    if may_be_loads and not find_layout(as_loads).missing:
        yield Remedy("If these are loads and another file has the solar output, add --pv FILE.", pv=Choice())


def _makes_whole(remedy: Remedy, header: Header) -> bool:
    """Whether the table lacks nothing, once each choice is given a column of its own."""
    [roles] = remedy.keywords.values()
    pairs: list[tuple[str, str]] = []
    for role, named in roles.items():
        if isinstance(named, Choice):
            taken = [heading for _, heading in pairs]
            named = [heading for heading in named.among if heading not in taken][:1]
        if not named:
            return False
        pairs += [(role, heading) for heading in named]
    trial = Header(header.cells, header.sample, header.wanted._replace(named=tuple(pairs)), plain=False)
    return not find_layout(trial).missing
