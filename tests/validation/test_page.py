import numpy as np

from curtail.validation.cell import Cell
from curtail.validation.examples import Example
from curtail.validation.page import Validation
from curtail.validation.rates import Rates

PLAN = {"kind": "life", "specimens": 20, "goal": {"type": "demonstrate", "at_least": 100}}


def cell(label, wrong_passes):
    rows = np.tile([0.0, 0, 0, 90, 100], (1000, 1))
    rows[:wrong_passes, 0] = 1
    return Rates(Cell(label, PLAN, 25), rows)


def test_the_summary_counts_misses_by_subject_and_values_by_origin():
    examples = [
        Example("Neyer (1994)", "mu", 1, 1, 0),
        Example("Hampton's data, by R's glm", "mu", 1, 1, 0),
        Example("Hampton's data, by R's glm", "sigma", 1, 2, 0),
        Example("Benenson (1969), corrected", "error", 1, 1, 0),
    ]
    sections = {"Lives": [cell("sound", 50), cell("flawed", 200)]}
    summary = Validation(examples, sections, [], {}).page("By a test.").partition("## Lives")[0]
    assert "- Hampton's data, by R's glm, sigma\n- flawed\n" in summary
    assert "| Lives | 2 | 2,000 | 1 |" in summary
    assert "| Printed in a paper | 1 | 1 |" in summary
    assert "| Computed by R or SciPy | 2 | 1 |" in summary
    assert "| Our correction of a paper's misprint or slip | 1 | 1 |" in summary
