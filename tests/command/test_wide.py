import pytest

MATRIX = "town,Mill,Quay\nAsh,0,7.5\nBirch,4.25,1\nElm,,2\n"
TRAVEL = "facility t --wide columns --unserved 10 --pick 1"
SURVEY = "A,B,C\n7,1,9\n8,2,\n3,7,6\n1,9,8\n9,1,1\n"


def transposed(text):
    rows = zip(*(line.split(",") for line in text.splitlines()), strict=True)
    return "".join(",".join(row) + "\n" for row in rows)


SAVED = {
    "clean": MATRIX,
    "no corner": MATRIX.removeprefix("town"),
    "as R saves it": MATRIX.removeprefix("town,"),
    "title": "Minutes by car, May\n\n" + MATRIX,
    "padded title": "Minutes by car,,\n,,\n" + MATRIX,
    "margin": "".join(f",{line}\n" for line in MATRIX.splitlines()),
    "decimal commas": MATRIX.replace(",", ";").replace(".", ","),
    "utf-16": MATRIX.replace(",", "\t").encode("utf-16"),
    "spaces": MATRIX.replace(",,", ",NA,").replace(",", "  "),
    "totals": "town,Mill,Quay,Sum\nAsh,0,7.5,7.5\nBirch,4.25,1,5.25\nElm,,2,2\nSum,4.25,10.5,15\n",
    "units": MATRIX.replace("Ash", ",min,min\nAsh"),
    "dashes for units": MATRIX.replace("Ash", ",-,-\nAsh"),
    "code fence": f"```csv\n{MATRIX}```\n",
    "wide digits": MATRIX.replace("7.5", "\uff17\uff0e\uff15"),
    "times": MATRIX.replace("7.5", "0:07:30"),
    "text": "town,Mill,county,Quay\nAsh,0,Kent,7.5\nBirch,4.25,Kent,1\nElm,,Fife,2\n",
    "joined files": MATRIX.replace("Elm", "town,Mill,Quay\nElm"),
}


@pytest.mark.parametrize("how", SAVED)
def test_every_way_of_saving_gives_the_same_plan(command, how):
    command.write("t", SAVED[how])
    plan = command.plan(TRAVEL)
    assert (plan["labels"], plan["cost"]) == (["Quay"], 10.5)
    plan = command.plan(f"{TRAVEL} --include Mill")
    assert (plan["cost"], plan["missed"]) == (14.25, ["Elm"])


def test_the_items_may_be_in_rows_of_a_workbook(command):
    rows = [["Title"], [], [None, 1001, 1002], ["Mill", 0, 7.5], ["Quay", 4.25, None]]
    command.write_workbook("t", Notes=[["Read me"]], Data=rows)
    plan = command.plan("coverage t --wide rows --radius 5 --pick 1 --exclude Mill")
    assert (plan["labels"], plan["missed"]) == (["Quay"], ["1002"])


@pytest.mark.parametrize(("axis", "turn"), [("columns", str), ("rows", transposed)])
def test_weights_may_be_in_the_matrix(command, axis, turn):
    command.write("t", turn("town,people,Mill,Quay\nAsh,500,1,0\nBirch,300,0.5,1\n"))
    line = f"coverage t --wide {axis} --weight people --pick 1"
    assert command.plan(line)["value"] == 650
    assert "Pick 1 of 2 items" in command.report(line)


def test_side_files_select_from_a_square_matrix(command):
    command.write("t", "from,11,12,13\n11,0,9,4\n12,9,0,3\n13,4,3,0\n")
    command.write("i", "Bases\n12\n11\n")
    command.write("w", "code,people\n13,1\n12,20\n11,300\n")
    line = "coverage t --wide columns --radius 5 --items i --targets w --weight people --pick 1"
    plan = command.plan(line)
    assert (plan["labels"], plan["value"], plan["missed"]) == (["11"], 301, ["12"])


@pytest.mark.parametrize(
    ("table", "flags", "missed"),
    [
        (SURVEY, "", ["row 4", "row 5"]),
        (SURVEY + "28,20,24\n", "", ["row 4", "row 5"]),
        ("id,A,B\n11,7,1\n12,8,2\n13,1,7\n14,9,1\n", "", ["13"]),
        ("A,who,B\n7,11,1\n8,12,2\n1,13,7\n9,14,1\n", "--target who", ["13"]),
    ],
)
def test_ratings(command, table, flags, missed):
    command.write("t", table)
    plan = command.plan(f"coverage t --wide columns --at-least 7 --pick 1 {flags}")
    assert (plan["labels"], plan["value"], plan["missed"]) == (["A"], 3, missed)


def test_ratings_as_benefits(command):
    command.write("t", SURVEY)
    assert command.plan("facility t --wide columns --value score --pick 2")["value"] == 40


@pytest.mark.parametrize(("yes", "no"), [("1", "0"), ("Yes", "No"), ("x", ""), ("TRUE", "FALSE")])
def test_answers(command, yes, no):
    command.write("t", f"A,B\n{yes},{no}\n{no},{yes}\n{yes},{yes}\n{yes},{no}\n")
    plan = command.plan("coverage t --wide columns --pick 1")
    assert (plan["labels"], plan["value"], plan["missed"]) == (["A"], 3, ["row 3"])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (MATRIX.replace("4.25", "far"), "t, row 3: 'Mill' is 'far'; it must be a number"),
        (MATRIX.replace(",2", ",-2"), "t, row 4: 'Quay' is '-2'"),
        (MATRIX.replace("Elm", "Ash"), "t, row 4: 'Ash' is in row 2 too"),
        (MATRIX.replace("Elm", ""), "t, row 4: 'town' is empty"),
        (MATRIX.replace("Quay", "Mill"), "t, row 1: 2 columns are named 'Mill'"),
        (MATRIX.replace("Mill", ""), "t, row 2: column 2 has a cell here, but no name"),
        (MATRIX + "Oak,1,2,5\n", "t, row 5: there are more cells than the table's 3 columns"),
        ("0,1,1\n1,0,2\n", "t, row 1: 2 columns are named '1'; the table needs a first row"),
        ("one\ntwo\n", "t has no header of two or more columns"),
        ("town,Mill\n", "t has no rows below its header"),
    ],
)
def test_a_mistake_gets_its_file_row_and_cause(command, table, message):
    command.write("t", table)
    assert command.error(TRAVEL).startswith(message)


def test_distances_are_not_taken_for_chances(command):
    command.write("t", MATRIX)
    assert "for distances give --radius" in command.error("coverage t --wide columns --pick 1")


def test_a_plain_list_of_names_is_not_split_at_spaces(command):
    command.write("t", MATRIX.replace("Mill", "Old Mill").replace("Quay", "New Quay"))
    command.write("i", "Site name\nOld Mill\n")
    assert command.plan(f"{TRAVEL} --items i")["labels"] == ["Old Mill"]


def test_names_that_only_resemble_totals_or_answers_are_names(command):
    command.write("t", "n,Ash,Sum Lake\nx,1,9\ny,9,9\nTotal Wine,2,3\n")
    plan = command.plan("coverage t --wide rows --radius 5 --pick 1")
    assert (plan["labels"], plan["value"], command.stderr) == (["Total Wine"], 2, "")
    command.write("t", "n,A,B\nx,1,0\ny,0,0\n")
    assert command.plan("coverage t --wide columns --pick 1")["missed"] == ["y"]


def test_a_surveys_other_columns_get_a_note(command):
    command.write("t", "region,A,B,age\nnorth,5,1,30\nnorth,4,2,41\nsouth,1,5,41\n")
    plan = command.plan("coverage t --wide columns --at-least 4 --pick 1 --exclude age")
    assert (plan["labels"], plan["missed"]) == (["A"], ["row 4"])
    assert "columns of text are not used: 'region'" in command.stderr
    assert "'age' has far larger numbers than the other items" in command.stderr
