"""Dates as people write them, read the same way in every locale."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: month for month, name in enumerate(_MONTH_NAMES.split(), start=1) for size in (3, 4, 9)}
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_GAP = r"[\s/.,-]{1,3}"
_YEAR = r"(?P<year>\d{4})"
_TIME = (
    r"(?:(?:t|,?\s+)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?\s*(?P<half>[ap]m)?"
    r"\s*(?:z|utc|gmt)?(?:(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>[0-5]\d)?)?)?"
)
# Such as 01/02/2024, the one spelling in which the day and the month can be mistaken for each other.
_IN_FIGURES = re.compile(rf"(?P<day>\d\d?)(?P<gap>{_GAP})(?P<month>\d\d?){_GAP}{_YEAR}{_TIME}", re.ASCII)
_SPELLINGS = tuple(
    re.compile(date + _TIME, re.ASCII)
    for date in (
        rf"{_YEAR}{_GAP}(?P<month>\d\d?|[a-z]+){_GAP}{_DAY}",
        rf"{_DAY}(?:{_GAP})?(?P<month>[a-z]{{3,9}})(?:{_GAP})?{_YEAR}",
        rf"(?P<month>[a-z]+){_GAP}{_DAY}{_GAP}{_YEAR}",
        r"(?P<year>(?:1[89]|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
    )
)
_ISO = re.compile(r"\d{4}[-/]\d\d[-/]\d\d")
# Spreadsheets count from here, and agree with the calendar from day 61.
_DAY_ZERO = datetime(1899, 12, 30)
_FIRST_SERIAL = 61


def _plain(text: str) -> str:
    return " ".join(text.lower().split())


def parse_date(text: str, month_first: bool = False) -> datetime | None:
    """The moment that the text names, or None if it is no date. A time with an offset is brought to UTC."""
    plain = _plain(text)
    try:
        for spelling in (_IN_FIGURES, *_SPELLINGS):
            if match := spelling.fullmatch(plain):
                return _moment(match.groupdict(""), swap=month_first and spelling is _IN_FIGURES)
        if _ISO.match(text):
            moment = datetime.fromisoformat(text.replace("/", "-"))
            return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    except (ValueError, OverflowError):
        pass
    return None


def _moment(parts: dict[str, str], swap: bool) -> datetime | None:
    day = int(parts["day"])
    month = _MONTHS.get(parts["month"]) or int(parts["month"])
    if swap:
        day, month = month, day
    hour, minute, hours, minutes = (int(parts[name] or 0) for name in ("hour", "minute", "hours", "minutes"))
    second = float(parts["second"].replace(",", ".") or 0)
    if second >= 60 or hours > 23 or (parts["half"] and hour > 12):
        return None
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"] == "pm" else 0)
    offset = timedelta(hours=hours, minutes=minutes) * (-1 if parts["sign"] == "-" else 1)
    return datetime(int(parts["year"]), month, day, hour, minute) + timedelta(seconds=second) - offset


def from_serial(days: float | None) -> datetime | None:
    """The moment of a spreadsheet's day number, or None if it cannot be one."""
    if days is None or not _FIRST_SERIAL <= days < 2_958_465:
        return None
    return _DAY_ZERO + timedelta(seconds=round(days * 86_400))


def order_shown(texts: Iterable[str]) -> tuple[list[str], list[str], list[str]]:
    """Of the dates in figures: those that must be day first, those that must be month first, and the doubtful.

    Nobody puts the month first with points, so 01.02.2024 is not doubtful.
    """
    day_first = []
    month_first = []
    doubtful = []
    for text in texts:
        if match := _IN_FIGURES.fullmatch(_plain(text)):
            first = int(match["day"])
            second = int(match["month"])
            if first > 12 >= second:
                day_first.append(text)
            elif second > 12 >= first:
                month_first.append(text)
            elif first != second and max(first, second) <= 12 and "." not in match["gap"]:
                doubtful.append(text)
    return day_first, month_first, doubtful
