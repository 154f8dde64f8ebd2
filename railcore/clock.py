"""Time as whole seconds from midnight of the service day."""

import re
import unicodedata

MINUTE = 60
HOUR = 3600
DAY = 86400

_CLOCK = re.compile(
    r"(?P<before>上午|下午)? ?(?P<hours>\d{1,3})[:.h时点] ?(?P<minutes>[0-5]\d)"
    r"(?:[:.分](?P<seconds>[0-5]\d)(?:\.0+|秒)?|分)?"
    r" ?(?:(?P<after>[ap])\.?m\.?|h|uhr)? ?(?:\(?\+(?P<days>\d)d?\)?)?",
    re.ASCII,
)


def parse_clock(text: str) -> int:
    """Read HH:MM or HH:MM:SS, whose hours may pass 24; also 18.20, 18h20, 6:20 PM, 18时20分 and 01:10 +1."""
    match = _CLOCK.fullmatch(unicodedata.normalize("NFKC", text).strip().casefold())
    half = match and (match["before"] or match["after"])
    if not match or (half and int(match["hours"]) > 12):
        raise ValueError("write a time as HH:MM or HH:MM:SS, such as 06:02 or 25:10")
    hours, minutes, rest, days = (int(match[part] or 0) for part in ("hours", "minutes", "seconds", "days"))
    if half:
        hours = hours % 12 + (12 if half in ("p", "下午") else 0)
    return days * DAY + hours * HOUR + minutes * MINUTE + rest


def format_clock(time: int) -> str:
    """HH:MM, or HH:MM:SS where the seconds matter."""
    hours, rest = divmod(abs(time), HOUR)
    minutes, rest = divmod(rest, MINUTE)
    text = f"{'-' if time < 0 else ''}{hours:02}:{minutes:02}"
    return f"{text}:{rest:02}" if rest else text


def format_duration(duration: float) -> str:
    """A length of time in words: '45 s', '5 min', '2 min 30 s'."""
    minutes, rest = divmod(round(abs(duration)), MINUTE)
    parts = [f"{minutes} min"] if minutes or not rest else []
    if rest:
        parts.append(f"{rest} s")
    return ("-" if duration < 0 else "") + " ".join(parts)


def seconds(minutes: float) -> int:
    return round(minutes * MINUTE)
