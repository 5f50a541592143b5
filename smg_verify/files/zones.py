"""Time zones, as headings, labels and options name them, and when their clocks change."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

# Abbreviations that several countries share, such as CST and IST, are left out.
_HOURS = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "BST": 1, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2},
    **{"EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "JST": 9},
    **{"AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
_WITH_SUMMER_TIME = {
    **{"CET CEST": "Europe/Berlin", "MEZ MESZ": "Europe/Berlin", "EET EEST": "Europe/Athens"},
    **{"WET WEST": "Europe/Lisbon", "GMT BST": "Europe/London", "AEST AEDT": "Australia/Sydney"},
    **{"EST EDT": "America/New_York", "CST CDT": "America/Chicago", "MST MDT": "America/Denver"},
    **{"PST PDT": "America/Los_Angeles", "ACST ACDT": "Australia/Adelaide", "NZST NZDT": "Pacific/Auckland"},
}
# GMT is left out, since it is as often written for UTC.
_REGIONS = {word: name for pair, name in _WITH_SUMMER_TIME.items() for word in pair.split() if word != "GMT"}
_OFFSET = re.compile(
    r"(?:UTC|GMT|^|\() ?([+-]) ?(\d\d?)(?::?([0-5]\d)|(\.5))?(?!\d)", re.IGNORECASE | re.ASCII
)
_PLACE = re.compile(r"(?:[A-Z][a-z]+|[A-Z]+)(?:/[A-Z][\w+-]+){1,2}", re.ASCII)


@lru_cache(maxsize=1024)
def find_zone(text: str) -> tzinfo | None:
    """The zone named in `text`: `Europe/Berlin`, `CET/CEST`, `UTC+2`, `+02:00` or `UTC`."""
    text = text.replace("−", "-").replace("–", "-")
    # The capital keeps out "localtime", which is this computer's zone. CET in a label is winter time.
    whole = [text] if text[:1].isupper() and text not in _HOURS else []
    for name in (*whole, *_PLACE.findall(text)):
        with suppress(ZoneInfoNotFoundError, ValueError, OSError):
            return ZoneInfo(name)
    if len(set(_OFFSET.findall(text))) > 1:
        return None
    if (offset := _OFFSET.search(text)) and int(offset[2]) < 24:
        size = timedelta(hours=int(offset[2]), minutes=30 if offset[4] else int(offset[3] or 0))
        return timezone(-size if offset[1] == "-" else size)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    words = re.findall(r"[A-Z]+", spaced.upper())
    for pair, name in _WITH_SUMMER_TIME.items():
        if set(pair.split()) <= set(words):
            return ZoneInfo(name)
    # In small letters, "west" and "est" are only words.
    names = [word for word in words if word in _HOURS and (word in text or word in ("UTC", "GMT", "CET"))]
    return timezone(timedelta(hours=_HOURS[names[0]]), names[0]) if names else None


def may_hide_summer_time(name: str, walls: list[datetime]) -> bool:
    """Whether `name` is an abbreviation such as CET, and its region's clocks show another at these times."""
    zone = find_zone(name)
    if zone is None or str(zone) not in _REGIONS:
        return False
    region, fixed = ZoneInfo(_REGIONS[str(zone)]), zone.utcoffset(None)
    return any(
        fixed not in (region.utcoffset(wall), region.utcoffset(wall.replace(fold=1))) for wall in walls
    )


def may_stand_for(option: str, name: str, year: int) -> bool:
    """Whether two zones share an offset in winter or in summer, as Europe/Berlin and CET do."""
    ours, theirs = find_zone(option), find_zone(name)
    if ours is None or theirs is None:
        return True
    seasons = datetime(year, 1, 15), datetime(year, 7, 15)
    return not set(map(ours.utcoffset, seasons)).isdisjoint(map(theirs.utcoffset, seasons))


@lru_cache(maxsize=4096)
def clocks_change(wall: datetime, name: str = "", *, sure: bool, back: bool) -> bool:
    """Whether the clocks repeat, or else skip, the time at or just before `wall`: in this zone, or in any.

    Without a `sure` date, its day and month may be swapped.
    """
    if not sure and wall.day <= 12:
        swapped = wall.replace(month=wall.day, day=wall.month)
        if clocks_change(swapped, name, sure=True, back=back):
            return True
    for zone in [find_zone(name) or UTC] if name else _every_zone():
        for moment in (wall, wall - timedelta(seconds=1)):
            first, second = (moment.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
            if first < second if back else first > second:
                return True
    return False


@cache
def _every_zone() -> list[tzinfo]:
    return [ZoneInfo(name) for name in available_timezones()]
