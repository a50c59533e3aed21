import pytest

CENSUS = "Age,Sex,amount\n40,m,100\n41.0,F,200\n40,F,400\n"
RATES = "age;sex;qx\n40;M;0,5\n40;F;0,25\n41;M;0,75\n41;F;0,125\n"
MEAN = 0.5 * 100 + 0.125 * 200 + 0.25 * 400


@pytest.fixture
def individual(panjer, folder):
    def call(census=CENSUS, rates=RATES, keys="by: [age, sex]"):
        (folder / "c.csv").write_text(census)
        (folder / "r.csv").write_text(rates)
        return panjer("individual", "--summary", stdin=f"policies: {{file: c.csv, rates: {{file: r.csv, {keys}}}}}")

    return call


def test_each_life_gets_the_rate_of_its_keys(individual):
    assert individual().measure("mean") == MEAN
    assert individual(CENSUS.replace(",F", ', "F"')).measure("mean") == MEAN


def test_keys_may_have_other_headers_and_rates_another_unit(individual):
    outcome = individual(rates="x,A,B\n40,500,1\n41,250,1\n", keys="by: {age: x}, column: A, q_per: 1000")
    assert outcome.measure("mean") == 0.5 * 500 + 0.25 * 200


def test_a_column_of_q_in_the_census_is_reported_as_unused(individual):
    outcome = individual("age,sex,q,amount\n40,M,1,10\n")
    assert outcome.measure("mean") == 5
    assert "is not used" in outcome.err


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"census": CENSUS + "\n99,M,1\n40,,1\n"}, "c.csv:6: r.csv has no rate for age 99 with sex 'M'. Nor has it"),
        ({"keys": "by: age"}, "r.csv:3: age 40 has a rate on line 2 already"),
        ({"keys": "by: [age, smoker]"}, "no column named 'smoker'"),
        ({"rates": "age,sex,qx\n40,M,1.8\n"}, "policies.rates.q_per: 1000"),
        ({"rates": "age,sex,qx,rate\n40,M,0.1,0.2\n"}, "Choose one with policies.rates.column"),
    ],
)
def test_a_rate_that_is_missing_or_in_doubt_is_refused(changed, message, individual):
    assert message in individual(**changed).refusal()
