import pytest

from weaklink.errors import InputError
from weaklink.reading.stress_table import read_stress_table


@pytest.mark.parametrize(
    "text",
    [
        "position,stress\n0,0\n5,2.5\n10,1\n",
        "node;Position (mm);Stress (MPa)\n1;10;1\n2;5;2,5\n3;5;-2,5\n4;0;0\n",
        "position,stress\n0,1e-12\n5,-2.5\n5,-2\n10,-1\n",
        "# Beam, step 1\n# position stress\n  0.0  0.0\n  5.0  0.25D+01\n# end\n 10.0  1.0\n",
        "% Model: beam\n% position   stress (N/m^2)\n0   0\n5   2.5\n10   1\n",
        "Path results for load step one\n\n position stress\n -------- ------\n0 0\n5 2.5\n10 1\n",
        "# exported by the solver\n0 0\n5 2.5\n10 1\n",
        "0,0\n5,2.5\n10,1\n",
        "0\t0\n5\t2,5\n10\t1\n",
    ],
)
def test_exports(save, text):
    positions, stresses, *_ = read_stress_table(save(text, "path.txt"))
    assert positions.tolist() == [0, 5, 10]
    assert stresses.tolist() == [0, 2.5, 1]


def test_named_columns_and_notes(save):
    path = save("x S11\n0 -1\n0 -3\n1 -2\n")
    _, stresses, notes, _ = read_stress_table(path, position="x", stress="s11")
    assert stresses.tolist() == [3, 2]
    assert "magnitudes" in notes[0]
    assert "largest" in notes[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,stress\n0,1\n1,2\n", "loading.position"),
        ("position,stress\n0,1\n0,2\n", "at least two"),
        ("position,stress\n0,0\n1,0\n", "every stress is zero"),
        ("position,stress\n0,1\n1,-2\n", "row 3 .* changes sign"),
        ("position;stress\n0;1,500\n1;2,250\n", "loading.decimal"),
    ],
)
def test_refusals(save, text, message):
    with pytest.raises(InputError, match=message):
        read_stress_table(save(text))
