"""From the bytes of a text file to UTF-8 with plain line ends."""

import codecs
import re

from ..messages import note

# The mark of UTF-32 starts with that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Among pages that fit equally well, the earlier is taken.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp932", "cp1253", "cp1254"),
    *("cp1255", "cp1256", "cp1257", "gbk", "cp949", "cp950"),
)
_SAMPLE_BYTES = 20_000


def as_utf8(data: bytes, source: str, encoding: str | None, columns: list[str]) -> bytes:
    """`columns` are names that the text should hold, which may tell its code page."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(data)
    if encoding is None and b"\0" in data[:_SAMPLE_BYTES]:
        raise ValueError(f"{source} is not text or a workbook; save it as CSV or xlsx")
    if encoding is not None or not data.isascii():
        data = _decode(data, source, encoding, columns).replace("\ufeff", "").encode()
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.rstrip(b"\x1a\0")  # Old exporters end a file with these.


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators leave every other byte zero."""
    even, odd = data[0:_SAMPLE_BYTES:2], data[1:_SAMPLE_BYTES:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 4 and low.count(0) < len(low) / 20:
            return name
    return None


def _decode(data: bytes, source: str, encoding: str | None, columns: list[str]) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(encoding or "utf-8", "replace")
    if encoding is None and not _is_mostly_utf8(data):
        for page in _likely_pages(data, columns):
            try:
                text = data.decode(page)
            except UnicodeDecodeError:
                continue
            note(
                f"{source} is not UTF-8 and is read as {page}; if names look wrong, use --encoding"
            )
            return text
    row = len(re.findall(r"\r\n?|\n", before)) + 1
    raise ValueError(
        f"{source}, row {row}: the text is not valid {encoding or 'UTF-8'}; "
        "save the file as UTF-8, or name its code page with --encoding"
    )


def _is_mostly_utf8(data: bytes) -> bool:
    """Then a code page would misread the rest, and one name could turn into two."""
    text = data.decode(errors="replace")
    invalid = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - invalid >= invalid


def _likely_pages(data: bytes, columns: list[str]) -> list[str]:
    from charset_normalizer import from_bytes

    # Numbers say nothing about the language, so only cells with other letters are judged.
    start = len(data) - len(data.lstrip(bytes(range(128))))
    nearby = data[max(start - 100, 0) : start + 50 * _SAMPLE_BYTES]
    cells = dict.fromkeys(cell for cell in re.split(rb"[,;\t\r\n]", nearby) if not cell.isascii())
    sample = b" ".join(list(cells)[:500])
    fits = from_bytes(sample, cp_isolation=list(_CODE_PAGES), threshold=1.0)
    mess = {page: fit.chaos for fit in fits for page in fit.could_be_from_charset}
    # Western words have few accents in a row, where other alphabets have nothing else.
    foreign = len(b"".join(re.findall(rb"[\x80-\xff]{3,}", sample)))
    if foreign > len(re.findall(rb"[\x80-\xff]", sample)) / 2:
        mess.update(cp1252=1.0, cp1250=1.0, cp1254=1.0, cp1257=1.0)
    else:
        # Read as Western, Polish letters turn into signs such as a pound or a cube within words.
        signs = re.search(rb"[\xa3\xa5\xb3\xb9\xbe\x8f\x9f][A-Za-z\xc0-\xff]", sample)
        mess["cp1250" if signs else "cp1252"] = -1.0

    def misfit(page: str) -> tuple[int, float]:
        top = data[:_SAMPLE_BYTES].decode(page, "replace").casefold()
        return sum(name.casefold() not in top for name in columns), mess.get(page, 1.0)

    return sorted(_CODE_PAGES, key=misfit)
