"""Finds the stations and pairs of stations that a user names on the command line."""

import re

from railcore.files.vocabulary import Names
from railcore.scenario import Leg, Scenario

_BETWEEN = re.compile(r"->|[->/–→]")


def station_pair(scenario: Scenario, text: str) -> Leg | None:
    """From 'A-B', 'A/B' or 'A>B'. A station's own name may hold such a sign, so every place to split is tried."""
    names = Names(scenario.station)
    for sign in _BETWEEN.finditer(text):
        start, end = names.find(text[: sign.start()].strip()), names.find(text[sign.end() :].strip())
        if start and end and start != end:
            return start, end
    return None
