"""Amounts that are asked for singly get a step that resolves them, however far the quantiles lie."""

import pytest

SPEC = "frequency: {family: fixed, n: 1}\nseverity: {family: lomax, shape: 0.5, scale: 3000}\n"


def test_a_small_amount_under_a_very_heavy_tail_has_its_closed_form(panjer):
    outcome = panjer("compound", "--at", "1000,50000", "--columns", "sf", stdin=SPEC)
    expected = [(1 + x / 3000) ** -0.5 for x in (1000, 50000)]
    assert [*map(float, outcome.out.split()[1:])] == pytest.approx(expected, rel=2e-4, abs=0) and not outcome.err


def test_amounts_too_far_apart_for_one_lattice_are_warned_of(panjer):
    assert "blurs the rows near 1000" in panjer("compound", "--at", "1000,1e9", "--method", "fft", stdin=SPEC).err


def test_a_step_that_is_chosen_for_far_quantiles_says_that_it_blurs_the_rows(panjer):
    outcome = panjer("compound", "--at", "1000", "--quantiles", "0.999,0.5", "--method", "fft", stdin=SPEC)
    assert "blurs the rows near 1000" in outcome.err
