"""Mistakes in premiums and in the terms that depend on them are refused at their line."""

import pytest

RISK = "frequency: {family: poisson, mean: 2}\nseverity: {pmf: {1: 0.5, 6: 0.5}}\nreinsurance:\n"
SHARE, LAYER = "type: quota_share, share: 40%", "type: xl, attachment: 3"


@pytest.mark.parametrize(
    ("treaty", "words"),
    [
        (f"{SHARE}, commission: 30%", "or subject_premium"),
        (f"{SHARE}, corridor: {{from: 70%, to: 80%}}", "or subject_premium"),
        (f"{SHARE}, profit_share: {{share: 50%}}", "or subject_premium"),
        (f"{LAYER}, premium: 5%", "no subject_premium"),
        (f"{LAYER}, premium: -1", "from 0"),
        (f"{LAYER}, rate_on_line: 10%", "has none"),
        (f"{LAYER}, limit: 3, rate_on_line: 10%, premium: 1", "Keep one"),
        (f"{LAYER}, limit: 3, rate_on_line: 25", "70%"),
        (f"{SHARE}, premium: 2, corridor: {{from: 80%, to: 70%}}", "must be the higher"),
        (f"{SHARE}, premium: 2, corridor: {{from: 70, to: 80}}", "70%"),
        (f"{SHARE}, premium: 2, corridor: {{from: 70%}}", "to"),
        (f"{SHARE}, premium: 2, corridor: [70%, 80%]", "two loss ratios"),
        (f"{SHARE}, premium: 2, commission: {{75%: 20%, 55%: 35%}}", "from the lowest up"),
        (f"{SHARE}, premium: 2, commission: {{55%: 20%, 75%: 35%}}", "commission falls"),
        (f"{SHARE}, premium: 2, commission: 30", "30%"),
        (f"{SHARE}, premium: 2, profit_share: {{share: 50%, expense: 10%}}", "expenses"),
    ],
)
def test_a_faulty_term_is_refused_with_its_line(panjer, folder, treaty, words):
    (folder / "spec.yaml").write_text(f"{RISK}  - {{{treaty}}}\n")
    message = panjer("reinsure", "spec.yaml").refusal()
    assert "spec.yaml:4:" in message and words in message


def test_a_treaty_with_no_premium_beside_a_quoted_one_is_named(panjer, folder):
    (folder / "spec.yaml").write_text(f"{RISK}  - {{{LAYER}, premium: 1}}\n  - {{{SHARE}}}\n")
    message = panjer("reinsure", "spec.yaml").refusal()
    assert "spec.yaml:5:" in message and "'xl1' is quoted" in message
