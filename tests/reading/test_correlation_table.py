import numpy as np
import pytest

from panjercli.errors import InputError
from panjercli.reading.dependence.correlation_table import read_matrix
from panjercli.spec.nodes import Context, Node, Raw

FULL = ",Fire,Motor,Marine\nFire,100%,25%,-10%\nMotor,25%,100%,50%\nMarine,-10%,50%,100%\n"


def matrix(folder, text):
    (folder / "m.csv").write_text(text)
    context = Context(str(folder))
    read = read_matrix(Node(Raw("m.csv", "spec"), "copula.correlation", context), ["motor", "fire", "marine"])
    assert not context.warnings
    return [row.numbers() for row in Node(read).entries()]


@pytest.mark.parametrize(
    "text",
    [
        FULL,
        "Correlations\n\nLine;Fire;Motor;Marine\nFire;1;;\nMotor;0,25;1;\nMarine;-0,1;0,5;1\n",
        "Line,Fire,Motor,Marine\nMarine,,,1\nFire,1,0.25,-0.1\nMotor,,1,0.5\n",
        ",Fire,Motor,Marine\n,1,0.25,-0.1\n,0.25,1,0.5\n,-0.1,0.5,1\n",
        "Marine,Motor,Fire,\n-0.1,0.25,1,Fire\n0.5,1,0.25,Motor\n1,0.5,-0.1,Marine\n",
        "Fire,Motor,Marine\n1,0.25,-0.1\n0.25,1,0.5\n-0.1,0.5,1\n",
        ",Cyber,Fire,Motor,Marine\nCyber,1,0,0,0\nFire,0,1,.25,-.1\nMotor,0,.25,1,.5\nMarine,0,-.1,.5,1\n",
    ],
)
def test_the_matrix_is_in_the_order_of_the_lines(folder, text):
    np.testing.assert_array_equal(matrix(folder, text), [[1, 0.25, 0.5], [0.25, 1, -0.1], [0.5, -0.1, 1]])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (FULL.replace("Motor,25%", "Motor,30%"), "m.csv:3: 'motor' with 'fire' is 0.3, but line 2 has 0.25"),
        (FULL.replace("25%", ""), "m.csv:3: there is nothing for 'motor' with 'fire'"),
        (FULL.replace("Fire,100%", "Fire,90%"), "m.csv:2: 'fire' has 0.9 with itself"),
        (FULL.replace("\nFire", "\nHome"), "no row is named 'fire'"),
        (FULL.replace(",Fire", ",Home"), "no column named 'fire'"),
        (FULL + "Fire,100%,0%,0%\n", "m.csv:5: this line has a row on line 2 already"),
        (FULL.replace("%", ""), "from -1 to 1"),
    ],
)
def test_a_faulty_matrix_is_refused(folder, text, words):
    with pytest.raises(InputError, match=words):
        matrix(folder, text)


def test_a_copula_takes_its_matrix_from_a_table(panjer, folder):
    (folder / "m.csv").write_text(FULL)
    lines = ", ".join(f"{{name: {name}, policies: [{{q: 0.1, amount: 1}}]}}" for name in ("marine", "motor"))
    outcome = panjer("check", stdin=f"{{lines: [{lines}], copula: {{family: gaussian, correlation: m.csv}}}}")
    assert "the correlation 0.5" in " ".join(outcome.out.split())
