import pytest

CENSUS = "q,Grade,Salary,Benefit multiple\n0.01,Staff,1000,2x\n0.02,manager,3000,4.5 x salary\n0.5,Temp,70,0\n"
MEAN = 0.01 * 2000 + 0.02 * 13_500
OWN = "columns: {multiplier: Benefit multiple}"
GRADES = "unused: Benefit multiple, multiplier: {Grade: {Staff: 2, Manager: 4.5, Temp: 0}}"


@pytest.fixture
def run(panjer, folder):
    def call(keys, census=CENSUS):
        (folder / "c.csv").write_text(census)
        return panjer("individual", "--summary", stdin=f"policies: {{file: c.csv, {keys}}}")

    return call


@pytest.mark.parametrize(
    ("keys", "census", "mean"),
    [
        (OWN, CENSUS, MEAN),
        (OWN, CENSUS.replace(",", ";").replace(".", ","), MEAN),
        (f"{OWN}, where: {{Grade: Staff}}", CENSUS.replace("70,0", "70,tbc"), 20),
        (GRADES, CENSUS, MEAN),
    ],
)
def test_each_member_has_their_own_multiple(run, keys, census, mean):
    outcome = run(keys, census)
    assert outcome.measure("mean") == pytest.approx(mean, rel=1e-12, abs=0)
    assert outcome.err == ""


@pytest.mark.parametrize(
    ("keys", "census", "status", "words"),
    [
        ("columns: {amount: Salary}", CENSUS.replace("70,0", "70,1x"), 0, "with policies.columns.multiplier"),
        ("decimal: point", CENSUS, 2, "For a multiple of salary, give policies.multiplier"),
        ("multiplier: 4", "DOB,Salary\n1980-01-01,5\n", 2, "To look it up by age"),
        ("multiplier: Benefit multiple", CENSUS, 2, "Name a column of multiples with policies.columns.multiplier"),
        ("multiplier: {Staff: 2}", CENSUS, 2, "one column with a number for each value"),
        (f"{OWN}, multiplier: 2", CENSUS, 2, "Keep one of them"),
        (OWN, CENSUS.replace("2x", ""), 2, "c.csv:2: Benefit multiple is empty"),
        (OWN, CENSUS.replace("2x", "-2"), 2, "c.csv:2: Benefit multiple is '-2'"),
        (OWN, CENSUS.replace("2x", '"2,500"'), 2, "can be read in two ways"),
        (GRADES, CENSUS.replace("Temp", "Director"), 2, "c.csv:4: Grade is 'Director', which has no multiple"),
    ],
)
def test_a_multiple_in_doubt_is_told_with_its_remedy(run, keys, census, status, words):
    outcome = run(keys, census)
    assert outcome.status == status
    assert words in outcome.err
