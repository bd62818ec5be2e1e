"""From bytes to text. A file in an old code page does not say which, so that much is a guess."""

import codecs
import re

from citizen.tables.table import RowError, quote
from groundwork.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# A Thai syllable's vowels and tone marks can stand only in certain places around a consonant.
_THAI_WORD = re.compile("(?:[เ-ไ]{0,2}[ก-ฮ][ัิ-ฺ็ํ]?[่-์]?[ะาำๅ]{0,2}|[ๆฯ๐-๙])++")
_THAI_CUES = re.compile("[ะ-ไ่-์๐-๙]|[ก-ฮ]{2}\\.|[ก-ฮ]\\.[ก-ฮ0-9]")
_THAI_RARE = re.compile("[ฃฅฆฌฎฏฐฑฒฤฦฬฮฺๅํ๎ฯษ]|[ฝผฟ](?![นะ-ไ่-๋])")
_LATIN_PAGES = ("cp1252", "cp1250", "mac_roman", "cp850")
_OTHER_PAGES = ("cp1251", "cp1253", "cp1255", "cp1256", "gbk", "big5", "cp932", "cp949")


def decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and its encoding in words."""
    certain = encoding or _marked(data)
    if not certain and len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:10_000])) > len(data[:10_000]) / 100:
        raise InputError("This is not a table. CSV, TSV and xlsx are read, and NetCDF for automatic gauges.")
    try:
        return data.decode(certain or "utf-8").lstrip("\ufeff"), certain or "utf-8"
    except LookupError:
        raise InputError(f"“{encoding}” is not an encoding. Use utf-8, cp874 or cp1252, say.") from None
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
    except ValueError as error:
        raise InputError(f"It cannot be read as {encoding}: {error}.") from None
    advice = "Save it as UTF-8, or name its encoding with --encoding."
    if certain:
        raise RowError(row, f"This is not {certain} text. {advice}")
    # Only words that are not ASCII tell code pages apart.
    start = re.search(rb"[\x80-\xff]", data)
    near = data[max(start.start() - 100, 0) if start else 0 :][:1_000_000]
    words = list(dict.fromkeys(w for w in re.split(rb'[\t\r\n,;"]+', near) if not w.isascii()))[:500]
    sample = b" ".join(words)
    letters = re.findall(r"[^\x00-\x7f]", sample.decode(errors="replace"))
    if letters.count("\ufffd") <= len(letters) / 3:
        raise RowError(row, f"This row is in another encoding than the rest, which is UTF-8. {advice}")
    guess = _code_page(sample)
    if not guess or not _fits(data, guess):
        raise RowError(row, f"This is not UTF-8 text, and its encoding cannot be told. {advice}")
    example = quote(words[0].decode(guess, "replace"))
    return data.decode(guess), f"{guess} (a guess, which gives {example}; see --encoding)"


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 > min(even, odd) * 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _fits(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _code_page(sample: bytes) -> str | None:
    if _is_thai(sample):
        return "cp874"
    if not re.search(rb"[\x80-\xff]{4}|(?:[\x81-\x9f].){3}", sample):  # accents among ASCII letters
        pages = [page for page in _LATIN_PAGES if _fits(sample, page)]
        best = min(pages, key=lambda page: _oddities(sample.decode(page)))
        return best if _oddities(sample.decode(best)) <= len(sample) / 8 else None
    from charset_normalizer import from_bytes

    # Where the likeliest page has a close rival, asking is better than garbling the names.
    matches = list(from_bytes(sample, cp_isolation=list(_OTHER_PAGES)))
    if not matches or (len(matches) > 1 and matches[0].coherence - matches[1].coherence < 0.2):
        return None
    return matches[0].encoding if matches[0].coherence > 0.3 else None


def _is_thai(sample: bytes) -> bool:
    if not _fits(sample, "cp874"):
        return False
    if _fits(sample, "euc_kr") and re.fullmatch("[ -~]*(?:[가-힣][ -~]*){4,}", sample.decode("euc_kr")):
        return False  # Korean shares its bytes with Thai consonants
    text = sample.decode("cp874")
    words = re.findall("[ก-๛]+", text)
    sound = sum(len(word) for word in words if _THAI_WORD.fullmatch(word))
    in_latin_words = len(re.findall("[a-zA-Z][ก-๛]|[ก-๛][a-z]", text))
    letters = sum(map(len, words))
    rare = len(_THAI_RARE.findall(text))
    return (
        sound > 0.9 * letters and max(in_latin_words, rare) < 0.2 * letters and bool(_THAI_CUES.search(text))
    )


def _oddities(text: str) -> int:
    """Signs and capitals in the middle of words, as a wrong code page makes."""
    return sum(
        not (letter.isalpha() or letter in "°’–“”µ²³\xa0")
        or (letter.isupper() and before.isalpha() and (before.islower() or after.islower()))
        for before, letter, after in zip(" " + text, text, text[1:] + " ", strict=False)
        if not letter.isascii()
    )
