"""Time as whole seconds from midnight of the service day."""

import re

MINUTE = 60
HOUR = 3600
DAY = 86400

_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)


def parse_clock(text: str) -> int:
    """Read HH:MM or HH:MM:SS; hours may pass 24."""
    match = _CLOCK.fullmatch(text.strip())
    if not match:
        raise ValueError("write a time as HH:MM or HH:MM:SS, such as 06:02 or 25:10")
    hours, minutes, rest = match.groups("0")
    return int(hours) * HOUR + int(minutes) * MINUTE + int(rest)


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
