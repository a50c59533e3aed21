import numpy as np

from panjercli.report.heat_map import heat_map


def test_the_first_dimension_runs_across_and_the_second_upward():
    pmf = np.array([[0.45, 0.0], [0.05, 0.01], [0.04, 0.45]])
    assert heat_map(pmf, [np.array([0.0, 5, 10]), np.array([0.0, 1000])], ["a", "b"], blocks=False) == [
        "    b",
        "1,000 |    ::::####",
        "    0 |####********",
        "      +------------",
        "       0         10  a",
    ]


def test_an_even_law_shows_no_stripes():
    lines = heat_map(np.full((130, 16), 1 / 2080), [np.arange(130.0), np.arange(16.0)], ["a", "b"], blocks=False)
    assert {line.partition("|")[2] for line in lines[1:-2]} == {"#" * 44}


def test_a_box_with_no_mass_has_no_map():
    assert heat_map(np.zeros((2, 2)), [np.arange(2.0)] * 2, ["a", "b"], blocks=True) == []
