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


@pytest.mark.parametrize(
    ("header", "keys"),
    [
        ("Age,Male,Female", "by: [age, sex]"),
        ("age,q_male,qx (F)", "by: [age, sex]"),
        ("age,MaleRate,Mortality rate - women", "by: [age, sex]"),
        ("Age,qx,qy", "by: [age], column: {sex: {M: qx, F: qy}}"),
        ("Age,qx,qy", "by: [age, sex], column: {sex: {M: qx, F: qy}}"),
    ],
)
def test_the_sex_may_pick_the_column_of_rates(header, keys, individual):
    outcome = individual(rates=f"{header}\n40,0.5,0.25\n41,0.75,0.125\n", keys=keys)
    assert (outcome.measure("mean"), outcome.err) == (MEAN, "")


def test_the_rates_of_one_sex_may_end_sooner(individual):
    assert individual(rates="age,M,F,lx male\n40,0.5,0.25,9\n41,,0.125,8\n").measure("mean") == MEAN


def test_a_column_that_is_not_evident_or_not_given_is_refused(individual):
    assert "{sex: {M: HEADER, F: HEADER}}" in individual(rates="age,Male smoker,Female\n40,0.5,0.25\n").refusal()
    message = individual(rates="age,qx\n40,0.5\n", keys="by: age, column: {sex: {M: qx}}").refusal()
    assert "c.csv:3: sex is 'F', which picks no column" in message


def test_a_second_column_of_rates_is_named(individual):
    assert "'qy' is not read" in individual(rates="age,qx,qy\n40,0.5,0.25\n41,0.5,0.25\n", keys="by: age").err


def exported(number, rows, scaling=0):
    """A synthetic table in the layout of the Society of Actuaries."""
    axes = '"Row, Column (if applicable)->id:",Age,Duration\n"Row, Column (if applicable)->MinScaleValue:",40,1'
    return f"Table # ,{number}\nScaling Factor:,{scaling}\nData Type:,Floating Point\n{axes}\n\nRow\\Column,{rows}\n\n"


def test_an_exported_mortality_table_is_read_by_age(individual):
    title = "Table Name:,Synthetic\nTable Identity:,7\n\n"
    select, ultimate = exported(1, "1,2\n40,0.125,0.25\n41,0.25,0.5"), exported(2, "1,\n40,0.5,\n41,0.25,")
    outcome = individual(rates=title + ultimate, keys="by: age")
    assert (outcome.measure("mean"), outcome.err) == (300, "")
    both = title + select + ultimate
    assert "policies.rates.table: N" in individual(rates=both, keys="by: age, column: 1").refusal()
    assert individual(rates=both, keys="by: age, table: 2").measure("mean") == 300
    assert "select table" in individual(rates=both, keys="by: age, table: 1").refusal()
    assert individual(rates=both, keys="by: age, table: 1, column: 2").measure("mean") == 225
    assert "rates are scaled" in individual(rates=exported(1, "1\n40,0.5", scaling=3), keys="by: age").refusal()
