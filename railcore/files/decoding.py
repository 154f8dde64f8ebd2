"""Turns bytes into text. Unicode is recognised; of the code pages, only two are guessed, and only on good evidence."""

import codecs
import re
import unicodedata

from railcore.errors import InputError, Problem

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HOW_TO_NAME = 'with --encoding on import, or as encoding = "NAME" at the top of scenario.toml or plan.toml'
_WESTERN_SIGNS = "€£¥°–—‘’“”„«»…·×§µ²³½´©®\xa0"
_CHINESE_IN_PLACES = frozenset("东南北京城河海江津都广汉安大连哈春车次到达出发里程口家门")
_KOREAN_IN_PLACES = frozenset("서울부산대구전천역".encode("cp949").decode("gb18030"))
_LAST_KOREAN_LEAD = 0xC8
_FENCE = re.compile(r"\A\s*```\w*[ \t]*(\n.*\n)```\s*\Z", re.DOTALL)
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\ud800-\udfff\ufeff\ufffe\uffff]")
_SPACE = re.compile(r"[^\S ]+")


def decode(data: bytes, file: str, encoding: str | None, notes: list[str]) -> str:
    """The text, with one kind of line end. `encoding` is the code page of a file that is not Unicode."""
    text = _unicode(data, file)
    if text is None:
        text = _declared(data, file, encoding) if encoding else _guessed(data, file, notes)
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    return fenced[1] if (fenced := _FENCE.match(text)) else text


def clean(text: str) -> str:
    """A cell without what cannot be seen: outer spaces, control codes, and accents stored apart from their letter."""
    if text.isascii() and text.isprintable():
        return text.strip()
    text = _SPACE.sub(" ", _INVISIBLE.sub("", _COLOUR_CODE.sub("", text)))
    return unicodedata.normalize("NFC", text).strip()


def _unicode(data: bytes, file: str) -> str | None:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF", b"\x1f\x8b")):
        fix = "give it the ending that belongs to its format, or save it as .xlsx or CSV"
        raise InputError(Problem(file, "it is a workbook, archive or document, not text", fix))
    name = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if name == "utf-8" and max(even, odd) > min(len(data), 400) / 8:
        name = "utf-16-be" if even > odd else "utf-16-le"
    try:
        return data.decode(name)
    except UnicodeDecodeError:
        if name == "utf-8":
            return None
        raise InputError(Problem(file, "it is damaged UTF-16 text, or no text", "save it again as UTF-8")) from None


def _declared(data: bytes, file: str, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        raise InputError(Problem(file, f"it is not {encoding} text", "save it as UTF-8", row)) from None
    except (LookupError, ValueError):
        fix = "name one such as cp1250, cp1251, cp1252, gb18030, big5, cp932 or cp949"
        raise InputError(Problem(file, f"there is no encoding '{encoding}'", fix)) from None


def _guessed(data: bytes, file: str, notes: list[str]) -> str:
    as_utf8 = data.decode("utf-8", "replace")
    place = as_utf8.index("\ufffd")
    row, broken = as_utf8.count("\n", 0, place) + 1, as_utf8.count("\ufffd")
    foreign = len(as_utf8) - len(as_utf8.encode("ascii", "ignore"))
    for name, fits in (("gb18030", _looks_chinese), ("cp1252", _looks_western)):
        try:
            text = data.decode(name)
        except UnicodeDecodeError:
            continue
        if foreign > 1.5 * broken and name == "cp1252":
            break
        if fits(text):
            example = re.search(r"\w*[^\x00-\x7f]\w*", text)
            notes.append(
                f"{file} is not UTF-8 and is read as {name}, which gives '{example[0][:30] if example else ''}'. "
                f"If that is wrong, name its encoding {_HOW_TO_NAME}."
            )
            return text
    if foreign > 1.5 * broken:
        message = f"it mixes UTF-8 with another encoding, at '{clean(as_utf8[max(place - 15, 0) : place + 15])}'"
        raise InputError(Problem(file, message, "type the damaged letter again and save it as UTF-8", row))
    message = "it is not UTF-8, and its encoding cannot be told from its text"
    fix = f"save it as UTF-8, or name its encoding (such as cp1250, cp1251, gb18030, big5 or cp932) {_HOW_TO_NAME}"
    raise InputError(Problem(file, message, fix, row))


def _looks_western(text: str) -> bool:
    """Accented letters stand among plain ones, and signs stand outside words."""
    for run in re.finditer(r"([A-Za-z]?)([^\x00-\x7f]+)(?=([A-Za-z]?))", text):
        before, found, after = run.groups()
        letters = sum(char.isalpha() and char != "µ" for char in found)
        if any(not char.isalpha() and char not in _WESTERN_SIGNS for char in found) or len(found) > 3:
            return False
        if (letters > 1 and not (before or after)) or re.search(r"[£¥³½©®][^\W\d]", found + after):
            return False
    return True


def _looks_chinese(text: str) -> bool:
    """Nearly all characters are everyday ones. Other scripts, misread, give rare ones, or only half the range."""
    found = re.findall(r"[^\x00-\x7f]", text)
    leads = [code[0] for char in found if (code := char.encode("gb2312", "ignore"))]
    if len(leads) < 0.8 * len(found) or sum(lead < 0xD8 for lead in leads) < 0.6 * len(found):
        return False
    inside_words = len(re.findall(r"[a-z][^\x00-\x7f](?![^\x00-\x7f])|(?<![^\x00-\x7f])[^\x00-\x7f][a-z]", text))
    return inside_words < len(found) / 2 and (max(leads) > _LAST_KOREAN_LEAD or not _looks_korean(text, set(found)))


def _looks_korean(text: str, characters: set[str]) -> bool:
    """Of text read as Chinese: Korean takes the same bytes as the characters that sound from "a" to "r"."""
    if characters & _CHINESE_IN_PLACES:
        return False
    has_spaces = re.search(r"[^\x00-\x7f] [^\x00-\x7f]", text) is not None
    return has_spaces or len(characters) > 12 or bool(characters & _KOREAN_IN_PLACES)
