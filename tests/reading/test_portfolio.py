import pytest

# Exactly one claim, so that the total has the law of the severity.
ONE = "frequency: {family: binomial, n: 1, prob: 1}\n"


def law(outcome):
    return {x: p for x, p in zip(outcome.column("x"), outcome.column("pmf"), strict=True) if p}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("{amount: 1_000}", {1000: 1}),
        ("{pmf: {0.1: 25%, 0.3: 3/4}}", {0.1: 0.25, 0.3: 0.75}),
        ("{pmf: {1: 1, 2: 3}, normalize: true}", {1: 0.25, 2: 0.75}),
        ("{pmf: {1: 0.4999999, 2: 0.4999999}}", {1: 0.5, 2: 0.5}),
        ("{pmf: [0.25, 0, 0.75]}", {0: 0.25, 2: 0.75}),
        ("{pmf: [0.25, 0, 0, 0.75]}\ngrid: {step: 0.1, discretization: round_up}", {0: 0.25, 0.3: 0.75}),
        ("{data: [5, 2, 5, 5]}", {2: 0.25, 5: 0.75}),
    ],
)
def test_a_severity_has_the_law_that_is_written(text, expected, panjer):
    assert law(panjer("compound", stdin=f"{ONE}severity: {text}")) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("table", "column"), [("Cost\n2\n6\n", ""), ("Claim,Loss\n1,2\n2,6\n", ""), ("Loss,Net\n9,2\n9,6\n", "column: net")]
)
def test_a_claims_listing_is_found_beside_the_spec(table, column, panjer, folder):
    (folder / "book").mkdir()
    (folder / "book/claims.csv").write_text(table)
    (folder / "book/s.yaml").write_text(f"{ONE}severity: {{data: {{file: claims.csv, {column}}}}}")
    assert law(panjer("compound", "book/s.yaml")) == pytest.approx({2: 0.5, 6: 0.5}, rel=1e-12, abs=0)


@pytest.mark.parametrize(("table", "message"), [("2\n6\n", "header row"), ("Claim,Cost\n1,2\n", "data.column")])
def test_the_column_of_losses_is_never_guessed(table, message, panjer, folder):
    (folder / "claims.csv").write_text(table)
    assert message in panjer("compound", stdin=ONE + "severity: {data: {file: claims.csv}}").refusal()


def test_policy_rows_are_independent(panjer):
    text = "policies: [{count: 2, q: 0.5, amount: 1}, {q: 0.5, severity: {pmf: {10: 1}}}]"
    expected = {0: 1 / 8, 1: 1 / 4, 2: 1 / 8, 10: 1 / 8, 11: 1 / 4, 12: 1 / 8}
    assert law(panjer("individual", stdin=text)) == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_spec_names_the_columns_of_its_table(panjer, folder):
    (folder / "t.csv").write_text("Rate,Cover\n0.25,8\n")
    text = "policies: {file: t.csv, columns: {q: Rate, amount: Cover}}"
    assert law(panjer("individual", stdin=text)) == pytest.approx({0: 0.75, 8: 0.25}, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("text", "start", "remedy"),
    [
        (ONE + "severty: {amount: 1}", "2: the spec has an unknown key 'severty'", "Did you mean severity?"),
        (ONE, "1: the spec needs", "severity"),
        (ONE + "severity:\n  pmf: {1: 0.9}", "3: severity.pmf adds up to 0.9", "normalize: true"),
        (ONE + "severity:\n  pmf: {1: 0.5, 1.0: 0.5}", "3: severity.pmf gives 1 twice", "Keep one"),
        (ONE + "severity: {pmf: [1e308, 1e308], normalize: true}", "2: severity.pmf.0 is", "1e100"),
        (ONE + "severity:\n  family: gama", "3: severity.family is 'gama'", "Did you mean gamma?"),
        (ONE + "severity: {family: gamma, shape: 2}", "2: severity has shape", "shape, scale"),
        (ONE + "severity: {amount: 1, pmf: [1]}", "2: severity has both", "Keep one"),
        (ONE + "severity: {data: {file: no.csv}}", "2: severity.data.file names no.csv", "relative to the spec"),
        (ONE + "severity: {amount: 1}\ngrid:\n  min: 2\n  max: 1", "4: grid.min is above", "Swap"),
        ("frequency:\n  family: poisson\n  mean: -1\nseverity: {amount: 1}", "3: frequency.mean is -1", "0 or more"),
        ("frequency: {family: negative_binomial, r: 2, p: 0.5}", "1: frequency.p is ambiguous", "prob"),
        ("frequency: {family: negative_binomial, mean: 9, cv: 0.5}", "1: frequency.cv is ambiguous", "contagion"),
        ("policies:\n- {q: 0.1, amount: 1}\n- {q: 2, amount: 1}", "3: policies.1.q is 2", "from 0 to 1"),
        ("policies: []", "1: policies is an empty list", "at least one"),
        ("policies: [{q: 1, amount: 1}]\nseverity: {amount: 1}", "2: severity does not go with policies", "Remove"),
    ],
)
def test_a_message_names_the_file_line_key_and_remedy(text, start, remedy, panjer, folder):
    (folder / "s.yaml").write_text(text)
    message = panjer("compound", "s.yaml").refusal()
    assert message.startswith(f"error: s.yaml:{start}")
    assert remedy in message
