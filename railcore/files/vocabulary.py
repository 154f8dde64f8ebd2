"""The other words that people use for our columns and tables."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import cached_property

# Keyed by our header. A word counts only in a table that has that column, and never over the header itself.
SYNONYMS: dict[str, tuple[str, ...]] = {
    "train": ("train no", "train number", "train name", "train id", "trip", "trip id", "车次", "车次号", "列车", "Zug"),
    "station": ("station name", "stop name", "location", "depot name", "车站", "站名", "车站名称", "站点", "Bahnhof"),
    "arrival": (
        *("arr", "arrive", "arrives", "arrival time"),
        *("到达", "到点", "到达时间", "到达时刻", "到站时间", "Ankunft"),
    ),
    "departure": (
        *("dep", "depart", "departs", "departure time"),
        *("出发", "发点", "开点", "出发时间", "出发时刻", "发车时间", "开车时间", "Abfahrt"),
    ),
    "origin": ("from", "origin station", "始发站", "始发", "发站", "出发站", "起点", "起点站", "von"),
    "destination": ("to", "destination station", "终到站", "终到", "到站", "到达站", "终点", "终点站", "nach"),
    "from": ("start", "origin", "from station", "发站", "起点", "起点站", "von"),
    "to": ("end", "destination", "to station", "到站", "终点", "终点站", "nach"),
    "km": ("distance", "length", "distance km", "length km", "kilometres", "kilometers", "里程", "公里", "距离"),
    "tonnes": ("t", "tonnage", "weight t", "吨", "吨数", "运量", "货运量", "重量"),
    "product": ("commodity", "产品", "品类", "货物", "品名"),
    "type": ("train type", "category", "类型", "列车类型", "列车种类", "种类"),
    "days": ("runs on", "开行日", "开行规律"),
    "sequence": ("seq", "stop sequence", "站序"),
    "line": ("line name", "线路", "线名"),
    "tracks": ("股道", "股道数", "到发线"),
    "run_min": ("run", "running time", "run time", "running time min", "运行时分", "运行时间"),
    "depot": ("动车所", "动车段"),
    "cycle": ("交路", "交路名"),
    "latitude": ("lat", "stop lat", "纬度"),
    "longitude": ("lon", "lng", "long", "stop lon", "经度"),
    "capacity_cars": ("capacity", "daily capacity", "loading capacity", "unloading capacity", "装车能力", "卸车能力"),
    "demand_cars": ("demand", "需求车数"),
    "passengers": ("pax", "travellers", "travelers", "passengers a day", "客流", "客流量", "人数"),
    "earliest": ("earliest departure", "最早发车"),
    "latest": ("latest departure", "最晚发车"),
    "track": ("platform", "股道", "Gleis"),
    "key": ("setting", "参数"),
    "value": ("值", "数值"),
}
TABLE_SYNONYMS: dict[str, tuple[str, ...]] = {
    "stations": ("车站",),
    "sections": ("区间",),
    "demand": ("需求", "货流"),
    "passengers": ("passenger demand", "客流"),
    "timetable": ("stop times", "时刻表"),
    "roster": ("交路",),
    "settings": ("scenario", "设置"),
}
TOTALS = frozenset(("total", "totals", "sum", "grandtotal", "summe", "合计", "总计"))

_UNITS = {
    "min": ("min", "mins", "minutes", "分", "分钟"),
    "km": ("km", "公里", "千米"),
    "t": ("t", "tonnes", "t/day", "t/d", "吨"),
    "time": ("h", "hh:mm", "hh:mm:ss", "h:mm"),
    "degrees": ("°", "deg", "degrees"),
    "money": ("$", "€", "£", "¥", "元", "cny", "eur", "usd", "gbp", "rmb"),
}
ALL_UNITS = frozenset(unit for units in _UNITS.values() for unit in units)


def fold(text: str) -> str:
    """A header without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


_KNOWN = frozenset(fold(word) for header, words in SYNONYMS.items() for word in (header, *words))


def is_known_header(text: str) -> bool:
    return fold(text) in _KNOWN and not re.search(r"[,;\t|]", text)


def units_of(header: str) -> tuple[str, ...]:
    """The units that may be written beside a column's header or its figures."""
    if header.startswith(("cost", "tariff")):
        return _UNITS["money"]
    if "_per_" in header:
        return ()
    if header in ("arrival", "departure", "ready", "deadline", "closes", "opens", "earliest", "latest"):
        return _UNITS["time"]
    unit = {"tonnes": "t", "latitude": "degrees", "longitude": "degrees"}.get(header, header.rpartition("_")[2])
    return _UNITS.get(unit, ())


def header_meanings(headers: Collection[str]) -> dict[str, tuple[str, bool]]:
    """For each folded word, the header that it stands for, and whether it is that header's own spelling."""
    meanings = {}
    for own in (False, True):
        for header in headers:
            for word in (header,) if own else SYNONYMS.get(header, ()):
                for unit in ("", *units_of(header)):
                    meanings[fold(word + unit)] = header, own
    return meanings


def names_table(name: str, table: str) -> bool:
    """Whether a file or sheet name means this table: any letter case, singular or plural."""
    words = (table, *TABLE_SYNONYMS.get(table, ()))
    return fold(name).removesuffix("s") in {fold(word).removesuffix("s") for word in words}


class Names:
    """The names of stations, trains or the like, found whatever their letter case and spacing."""

    def __init__(self, names: Iterable[str]) -> None:
        self.listed = dict.fromkeys(names)

    def find(self, text: str) -> str | None:
        """None where no name, or more than one, is meant."""
        return text if text in self.listed else self._loosely.get(loose(text))

    @cached_property
    def _loosely(self) -> dict[str, str | None]:
        found: dict[str, str | None] = {}
        for name in self.listed:
            found[loose(name)] = None if loose(name) in found else name
        return found


def loose(name: str) -> str:
    """A name without its letter case, spaces and final point, and with plain apostrophes and dashes."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".").translate(_PLAIN_PUNCTUATION)


_PLAIN_PUNCTUATION = str.maketrans("’‘–—", "''--")
