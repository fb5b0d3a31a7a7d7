"""The cells of an xlsx sheet whose formulas have no value. fastexcel reads them as blank or 0."""

import html
import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

from .numbers import UNCALCULATED

# A cell that is an error or has a formula: its attributes, and what it holds.
_CELL = re.compile(
    rb"<(?:\w+:)?c\s([^>]*\bt=.e\b[^>]*(?<!/)|[^>]*(?<!/)(?=>\s*<(?:\w+:)?f\b))>(.*?)</(?:\w+:)?c>",
    re.S,
)
_ANY = re.compile(rb"[<:]f[ >/]|t=.e\b")
_PLACE = re.compile(rb"\br=.([A-Z]+)(\d+)")
_KIND = re.compile(rb"\bt=.(\w+)")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]*)")


def faulty_cells(workbook: bytes, sheet: str) -> dict[tuple[int, int], str]:
    """The text to show for each, by row and column from 0. Other formats than xlsx have none."""
    try:
        with zipfile.ZipFile(io.BytesIO(workbook)) as parts:
            book = parts.read("xl/workbook.xml")
            xml = parts.read(_path_of(sheet, book, parts.read("xl/_rels/workbook.xml.rels")))
    except (zipfile.BadZipFile, KeyError, ElementTree.ParseError):
        return {}
    faults, zeros, has_results = {}, [], False
    for attributes, content in _CELL.findall(xml) if _ANY.search(xml) else []:
        place, kind, value = (
            _PLACE.search(attributes),
            _KIND.search(attributes),
            _VALUE.search(content),
        )
        if place is None:
            continue
        cell, result = (int(place[2]) - 1, _column(place[1])), value[1] if value else b""
        if kind and kind[1] == b"e":
            faults[cell] = html.unescape(result.decode(errors="replace")) or "#VALUE!"
        elif not result and not (kind and kind[1] in (b"str", b"inlineStr")):
            faults[cell] = UNCALCULATED
        elif result == b"0":
            zeros.append(cell)
        else:
            has_results = True
    # A program that cannot calculate writes 0 for every formula, and asks Excel to do it.
    if not has_results and re.search(rb"fullCalcOnLoad=.(1|true)", book):
        faults |= dict.fromkeys(zeros, UNCALCULATED)
    return faults


def _path_of(sheet: str, book: bytes, links: bytes) -> str:
    entries = ElementTree.fromstring(book).iterfind(".//{*}sheet")
    attributes = {entry.get("name"): entry.attrib for entry in entries}[sheet]
    link = {key.rpartition("}")[2]: value for key, value in attributes.items()}["id"]
    targets = {entry.get("Id"): entry.attrib["Target"] for entry in ElementTree.fromstring(links)}
    return posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")


def _column(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1
