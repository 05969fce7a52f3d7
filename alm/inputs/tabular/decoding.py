"""Brings a text file to UTF-8."""

import codecs
import re

from alm.inputs.sections import READ
from alm.inputs.tabular.words import quoted
from liabilities.errors import InputError, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "cp850", "mac_roman")
"""What Excel's "CSV", "CSV (MS-DOS)" and "CSV (Macintosh)" write in western Europe and America."""
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "cp949", "gb18030", "cp950", "cp1250", "cp1252"]
_LIKELY = re.compile(
    r"[áéíóúñüçàèâêôäöãõåø](?![A-Z])|(?<![a-z])[ÁÉÍÓÚÑÜÇÄÖÅØ]|(?<=[a-z])ß|(?<=[A-Za-z])’(?=[A-Za-z])"
    r"|(?<![A-Za-z])[€£¥©‰¼½¾–—“\xa0](?![a-z])|[ºª®”](?![A-Za-z])"
)
_FOREIGN_WORD = re.compile(rb"[\w\x80-\xff]{0,20}[\x80-\xff][\w\x80-\xff]{0,20}")
_FOREIGN_BYTE = re.compile(rb"[\x80-\xff]")
_SAMPLE = 200


def to_utf8(raw: bytes, name: str, encoding: str | None) -> bytes:
    """A byte-order mark decides, then the setting, then the contents."""
    known = next((codec for mark, codec in _MARKS if raw.startswith(mark)), encoding)
    known = known or _unmarked_utf16(raw[:2000])
    if not known and b"\x00" in raw[:2000].rstrip(b"\x00"):
        raise InputError(
            f"{name} holds zero bytes, so it is damaged or is not a table. "
            "Save it as CSV, xlsx, xls, ods or Parquet."
        )
    raw = raw.removeprefix(codecs.BOM_UTF8)
    if known in (None, "utf-8") and raw.isascii():
        return raw
    try:
        text = raw.decode(known or "utf-8")
        is_ready = known in (None, "utf-8") and not text.startswith("\ufeff")
        return raw if is_ready else text.lstrip("\ufeff").encode()
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        if known or _has_utf8(raw):
            line = raw.count(b"\n", 0, start) + 1
            raise InputError(
                f"{name}, row {line}: this is not {known or 'UTF-8, as other rows are'}. Save the "
                f'file as UTF-8, or name its encoding, as in {READ}.encoding = "cp1252".'
            ) from None
    return _from_code_page(raw, name)


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _foreign_words(raw: bytes) -> list[bytes]:
    """The first words that are not ASCII."""
    words: list[bytes] = []
    position = 0
    while len(words) < _SAMPLE and (letter := _FOREIGN_BYTE.search(raw, position)):
        word = _FOREIGN_WORD.search(raw, max(position, letter.start() - 20))
        assert word is not None
        words.append(word[0])
        position = word.end()
    return words


def _has_utf8(raw: bytes) -> bool:
    """Whether accented letters are written in UTF-8, which a code page does not do by chance."""
    return any(
        re.search(rb"[A-Za-z]\xc3[\xa0-\xbc][a-z]|^\xe2\x82\xac", word)
        for word in _foreign_words(raw)
    )


def _from_code_page(raw: bytes, name: str) -> bytes:
    words = _foreign_words(raw)
    sample = b" ".join(words)
    scores = {page: len(_LIKELY.findall(sample.decode(page, "replace"))) for page in _WESTERN}
    # Windows is by far the most common, so it keeps any file that it explains fairly well.
    foreign = len(_FOREIGN_BYTE.findall(sample))
    page = max(_WESTERN, key=lambda page: scores[page] * (1.5 if page == "cp1252" else 1))
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    if scores[page] < foreign / 2 or in_runs > foreign / 3:
        from charset_normalizer import from_bytes

        # A stray symbol says too little for a change of alphabet.
        pages = _OTHER_SCRIPTS if in_runs else ["cp1252", "cp1250"]
        best = from_bytes(sample, cp_isolation=pages).best()
        page = best.encoding if best else page
    text = to_utf8(raw, name, page)
    warn(
        f"{name} is not UTF-8 and was read as {page}, which gives "
        f"{quoted(words[0].decode(page, 'replace'))}. If that is wrong, set {READ}.encoding.",
        "assumed-encoding",
        name,
    )
    return text
