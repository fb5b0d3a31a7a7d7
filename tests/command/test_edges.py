import pytest

SOLVE = "influence e --pick 1 --method greedy"


@pytest.mark.parametrize(
    ("edges", "flags"),
    [
        ("007,2,1\n2,3,1\n3,4,0\n", ""),
        ("source,target,probability\n007,2,1\n2,3,100%\n3,4,0\n", ""),
        ("Who knows whom\n\nWeight;To;From\n1,0;2;007\n1,0;3;2\n0,0;4;3\n", ""),
        ("caller,callee,strength\n007,2,1\n2,3,1\n3,4,0\n", ""),
        ("# A graph\n# FromNodeId\tToNodeId\n007\t2\n# More edges, here\n2\t3\n", ""),
        ("% sym\n  007   2 \n  2   3\n", ""),
        ("4 3\n007 2 1.0\n2 3 1.0\n3 4 0.0\n", ""),
        ("007 2 1,0\n2 3 1,0\n3 4 0,0\n", ""),
        ("007,bo\nbo,cy\n", ""),
        ("007,u\nu,v\n", ""),
        (",who,whom\n0,007,2\n1,2,3\n", ""),
        ("from,to\n# Seen in May, too\n007,#tag\n#tag,3\n", ""),
        ("Friends, 2024\n\n007,2,1\n2,3,1\n", ""),
        ("A graph of friends\n007 2\n2 3\n", ""),
        ("007,2,1999\n2,3,2004\n", "--probability 1"),
        ("a,b,year,c\n2,007,1999,1\n3,2,2004,1\n4,3,2005,0\n", "--source b --target a --value c"),
        ("007,2,1\n2,3,1\n3,4,0\n", "--model lt"),
    ],
)
def test_edge_lists(command, edges, flags):
    command.write("e", edges)
    plan = command.plan(f"{SOLVE} {flags}")
    assert (plan["labels"], plan["value"]) == (["007"], pytest.approx(3))


@pytest.mark.parametrize(
    ("edges", "flags", "value"),
    [
        ("1 2 0.5\n", "", 1.5),
        ("1 2 0.5\n1 2 0.5\n1 1 0.9\n", "", 1.75),
        ("1 2 0.5\n2 1 0.5\n", "--undirected", 1.5),
        ("2 1 0.5\n3 1 0.5\n", "--undirected", 2),
        ("1 3\n2 3\n", "", 1.5),
        ("1 2 1\n", "--success 0.25", 0.5),
    ],
)
def test_probabilities(command, edges, flags, value):
    command.write("e", edges)
    assert command.plan(f"{SOLVE} {flags}")["value"] == pytest.approx(value, abs=0.03)


def test_a_first_row_that_could_be_either_needs_a_choice(command):
    command.write("e", "ann,bo\ncy,di\n")
    assert command.error(SOLVE).startswith("e, row 1: 'ann', 'bo' may be a header or an edge")
    assert "of 2 items" in command.report(f"{SOLVE} --header")
    assert "of 4 items" in command.report(f"{SOLVE} --no-header")


def test_a_column_that_is_not_used_gets_a_note(command):
    command.write("e", "from,to,year\n1,2,1999\n")
    assert "1 / the number of arcs" in command.report(SOLVE)
    assert "'year' is not used" in command.stderr


@pytest.mark.parametrize(
    ("edges", "flags", "message"),
    [
        ("1 2 0.5\n2 3 7\n", "", "e, row 2: 'probability' is '7'; it must be a number from 0 to 1"),
        ("1 2\n2 3 0.5\n3 4 0.5\n", "", "e, row 1: 'probability' is empty"),
        ("1,2\n3\n2,4\n", "", "e, row 2: 'target' is empty"),
        ("1 2 0.5\n1 2 0.25\n", "", "e, row 2: the pair '1', '2' has two values"),
        ("1 2 0.5\n2 1 0.25\n", "--undirected", "e, row 2: the pair '1', '2' has two values"),
        ("a c 0.75\nb c 0.75\n", "--model lt", "e: the weights into node 'c' add up to 1.5"),
        ("from,to\n1,2\n", "--value p", "e, row 1: there is no column 'p'"),
        ("# Nothing\n", "", "e has no edges"),
    ],
)
def test_mistakes(command, edges, flags, message):
    command.write("e", edges)
    assert command.error(f"{SOLVE} {flags}").startswith(message)
