import gzip
import io
import unicodedata
import zipfile
from xml.sax.saxutils import escape

import pytest

ROWS = [
    ["site", "town", "km", "people"],
    ["Dépôt", "007", 0.0, 1200],
    ["Dépôt", "7", 4.25, 30],
    ["NA", "7", 6.5, 30],
    ["NA", "060750479.01", 2.5, 4],
    ["060750479.01", "60750479.01", 1.125, 8],
]
SOLVE = "facility t --item site --target town --distance km --weight people --pick 3 --unserved 99"
HEADER = "site,town,km,people\n"


def text(separator=",", end="\n", cell="{}"):
    return "".join(separator.join(map(cell.format, row)) + end for row in ROWS)


def decimal_commas(separator, cell="{}"):
    written = text(separator, cell=cell)
    for number in (0.0, 4.25, 6.5, 2.5, 1.125):
        written = written.replace(str(number), str(number).replace(".", ","))
    return written


def workbook(**sheets):
    """The least that is an xlsx file."""

    def cell(column, row, value):
        place = f'r="{"ABCDEF"[column]}{row}"'
        if isinstance(value, str):
            return f'<c {place} t="inlineStr"><is><t>{escape(value)}</t></is></c>'
        return "" if value is None else f"<c {place}><v>{value!r}</v></c>"

    schema = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = f'<Relationship Id="{{0}}" Type="{schema}/{{1}}" Target="{{2}}.xml"/>'.format
    links = "<Relationships>{}</Relationships>".format
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as book:
        names = "".join(f'<sheet name="{name}" r:id="{name}"/>' for name in sheets)
        book.writestr("_rels/.rels", links(link("book", "officeDocument", "xl/workbook")))
        book.writestr(
            "xl/workbook.xml", f'<workbook xmlns:r="{schema}"><sheets>{names}</sheets></workbook>'
        )
        parts = "".join(link(name, "worksheet", f"worksheets/{name}") for name in sheets)
        book.writestr("xl/_rels/workbook.xml.rels", links(parts))
        for name, rows in sheets.items():
            body = "".join(
                f'<row r="{r}">{"".join(cell(c, r, value) for c, value in enumerate(row))}</row>'
                for r, row in enumerate(rows, 1)
            )
            book.writestr(
                f"xl/worksheets/{name}.xml", f"<worksheet><sheetData>{body}</sheetData></worksheet>"
            )
    return data.getvalue()


SAVED = {
    "clean": text(),
    "byte-order mark": text().encode("utf-8-sig"),
    "utf-16": text("\t", "\r\n").encode("utf-16"),
    "unmarked utf-16": text().encode("utf-16-be"),
    "utf-32": text().encode("utf-32"),
    "code page": decimal_commas(";").encode("cp1252"),
    "quoted decimal commas": decimal_commas(",", '"{}"'),
    "thousands points": decimal_commas(";").replace("1200", "1.200"),
    "thousands commas": text().replace("1200", '"1,200"'),
    "thousands spaces": decimal_commas("\t").replace("1200", "1\u202f200"),
    "currency": text().replace("1200", '"$1,200.00"'),
    "old mac": text(end="\r"),
    "doubled returns": text(end="\r\r\n"),
    "no last line end": text().rstrip(),
    "blank rows": "\n" + text(end="\n\n,,,\n  \n"),
    "title": 'The km from each site, by town\n"Saved\nin May",,,\n\n' + text(),
    "title of column names": "site town km people\n" + text(";"),
    "separator hint": "sep=;\n" + text(";"),
    "spaces": text(" , "),
    "spaces beside quotes": text(" , ", cell='"{}"'),
    "aligned": text("   ", cell=" {}"),
    "bars": text("|"),
    "trailing separators": text(end=",,\n"),
    "inches": text(end=',5" pipe\n'),
    "header case": text().replace("site,town", "SITE ,\u00a0Town"),
    "joined files": text() + "# The second export\n" + text(),
    "decomposed accents": text().replace("é", unicodedata.normalize("NFD", "é"), 1),
    "gzip": gzip.compress(text().encode(), mtime=0),
    "xlsx": workbook(Data=ROWS),
    "xlsx with notes": workbook(
        Notes=[["Read me"]], Empty=[], Data=[[], ["Title"], *([None, *r] for r in ROWS)]
    ),
    "xlsx with text": workbook(Data=[ROWS[0], ["Dépôt", "007", "0,0", "1.200"], *ROWS[2:]]),
}


@pytest.mark.parametrize("how", SAVED)
def test_every_way_of_saving_gives_the_same_plan(command, how):
    command.write("t", SAVED[how])
    plan = command.plan(SOLVE)
    assert plan["labels"] == ["Dépôt", "060750479.01", "NA"]
    assert plan["cost"] == pytest.approx(30 * 4.25 + 4 * 2.5 + 8 * 1.125)
    assert plan["value"] + plan["cost"] == pytest.approx(99 * 1242)


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ["São João", "Zürich", "Øster Vrå", "Cœur €"]),
        ("cp1250", ["Łódź", "Wrocław", "Gdańsk", "Elbląg"]),
        ("cp1251", ["Москва", "Новосибирск", "Нижний Новгород", "Казань"]),
        ("cp932", ["東京都", "さいたま市", "大阪センター"]),
    ],
)
def test_a_code_page_is_guessed_aloud(command, page, names):
    command.write("t", "\n".join(["item,target", *(f"{n},{n}" for n in names)]).encode(page))
    assert command.plan("coverage t --pick 9")["labels"] == names
    assert f"read as {page}" in command.stderr
    assert command.plan(f"coverage t --pick 9 --encoding {page}")["labels"] == names
    assert command.stderr == ""


def test_a_workbook_keeps_every_digit(command):
    command.write("t", workbook(Data=[["item", "target", "p"], [60750479.01, 1, 1.25e-12]]))
    plan = command.plan("facility t --value p --pick 1")
    assert (plan["labels"], plan["value"]) == (["60750479.01"], 1.25e-12)


def test_two_sheets_that_fit_need_a_choice(command):
    command.write("t", workbook(May=ROWS, June=ROWS[:2]))
    assert "sheet 'May' and sheet 'June' both have" in command.error(SOLVE)
    assert command.plan(f"{SOLVE} --sheet june")["labels"] == ["Dépôt"]
    assert "no sheet 'July'; it has 'May', 'June'" in command.error(f"{SOLVE} --sheet July")


@pytest.mark.parametrize(
    ("table", "mark", "cost"),
    [
        (HEADER + 'a,x,1,"1,200"', "point", 1200),
        ("site;town;km;people\na;x;1;1.200", "comma", 1200),
    ],
)
def test_a_doubtful_decimal_mark_needs_a_choice(command, table, mark, cost):
    command.write("t", table)
    assert "row 2: 'people' is '1" in command.error(SOLVE)
    assert command.plan(f"{SOLVE} --decimal {mark}")["cost"] == cost


def test_standard_input(command, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"item,target\na,x\n")))
    assert command.plan("coverage - --pick 1")["labels"] == ["a"]


def test_names_that_differ_only_in_case_get_a_note(command):
    command.write("t", "item,target\nMill,x\nMILL,y\n")
    assert command.plan("coverage t --pick 1")["value"] == 1
    assert "'Mill' and 'MILL' count as two different names" in command.stderr


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("Title\n\n" + HEADER + "a,x,1,5\n\nb,x,far,5", "t, row 6: 'km' is 'far'; it must be"),
        (HEADER + "a,x,1,5\na,x,2,5", "t, row 3: the pair 'a', 'x' has two values of 'km', 2 here"),
        (
            HEADER + "a,x,1,5\nb,x,2,6",
            "t, row 3: 'x' has two values of 'people', 6 here and 5 in row 2",
        ),
        (HEADER + "a,x,,5", "t, row 2: 'km' is empty, and no other row has a number"),
        (HEADER + "a,x,NaN,5", "t, row 2: 'km' is 'NaN'"),
        (HEADER + "a,x,-1,5", "t, row 2: 'km' is '-1'"),
        (HEADER + "a,x,1,inf", "t, row 2: 'people' is 'inf'"),
        (HEADER + 'a,x,1.5,5\nb,x,"2,5",5', "t, row 3: 'km' is '2,5'"),
        (HEADER + "a,x,1,5\nb,,1,5", "t, row 3: 'town' is empty"),
        (HEADER + "a,x,1,5\nb,x,4:30,5", "t, row 3: 'km' is '4:30'; it must be a number, at"),
        (HEADER + "a,x,1,5\nb,x,2,5,5", "t, row 3: there are more cells than the table's 4"),
        (HEADER + 'a,x,1,5\n"b,x,2,5\nc,x,2,5', "t, row 3: a cell opens with a quote"),
        (
            "Title\nsite,town,km,folk\na,x,1,5",
            "t, row 2: there is no column 'people'; the columns are 'site',",
        ),
        (
            "Title\na;b;c\n1;2,5;3\n1;2,5;3",
            "t, row 2: there is no column 'site'; the columns are 'a', 'b', 'c'",
        ),
        ("one\ntwo\n", "t, row 1: there is no column 'site'; the columns are 'one'"),
        ("site,town,km,people,km\na,x,1,5,2", "t, row 1: 2 columns are named 'km'"),
        (HEADER, "t has no rows below its header"),
        ("\n\n", "t is empty"),
        (",,,\n", "t, row 1: there is no column"),
        (text().encode() + b"Caf\xe9,x,1,5", "t, row 7: the text is not valid UTF-8"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0", "t is not text"),
        (b"PK\x03\x04broken", "t cannot be opened as a workbook"),
        (SAVED["gzip"][:30], "t: the compressed file is damaged"),
        (workbook(Data=[[], ROWS[0], ["a", "x", "far", 1]]), "t, row 3: 'km' is 'far'"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else value[:40],
)
def test_a_mistake_gets_its_file_row_and_cause(command, table, message):
    command.write("t", table)
    assert command.error(f"{SOLVE} --output plan.csv").startswith(message)
