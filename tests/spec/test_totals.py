import pytest

LISTING = "Claim,Loss\nA,1000\nB,2500\nC,400\nD,12000\n"


@pytest.mark.parametrize(
    "rows",
    [
        "\nCount,4\nMax,12000\nMean,3975",
        "Max,12000",
        "Average claim,3975",
        "Mean loss:,3975",
        "Std. Dev.,5422\n95th percentile,10575",
        "\nSummary\nTotal,15900\nNumber of claims,4\nMedian,1750\nMin,400",
    ],
)
def test_statistics_under_a_listing_are_treated_as_totals(rows, listing):
    assert "totals: skip" in listing(f"{LISTING}{rows}\n").refusal()
    assert listing(f"{LISTING}{rows}\n", "totals: skip").measure("mean") == 3975


def test_labelled_rows_that_stand_apart_under_a_listing_are_pointed_out(listing):
    assert "t.csv:7: this row stands apart" in listing(f"{LISTING}\nThreshold,100\n").err
    assert not listing(f"{LISTING}\nE,100\n").err


def test_statistics_of_each_group_are_treated_as_totals(listing):
    text = "Claim,Loss\nA,10\nB,30\nMean,20\nC,100\nD,300\nE,560\nMean,320\n"
    assert listing(text, "totals: skip").measure("mean") == 200


@pytest.mark.parametrize(
    "names", [("Ann", "Bob", "Max"), ("Min", "Max", "Ann"), ("Maximum", "Minimum", "Maximum"), ("N", "Y", "N")]
)
def test_a_name_like_that_of_a_statistic_is_data(names, individual):
    outcome = individual("name,q,amount\n{},0.5,10\n{},0.25,40\n{},0.125,16\n".format(*names))
    assert (outcome.measure("mean"), outcome.err) == (17, "")


@pytest.mark.parametrize(
    "text",
    [
        "id,q,amount,Comments\na,0.125,80,Partial\nb,0.25,8,\nc,0.375,8,Total\n",
        "id,Disability,q,amount\na,Partial,0.125,80\nb,Total,0.125,16\nc,,0.375,8\n",
    ],
)
def test_total_as_a_remark_is_no_label(text, individual):
    assert individual(text).measure("mean") == 15


def test_total_among_remarks_is_a_label_if_the_row_adds_up(listing):
    assert "seems to hold totals" in listing("id,Loss,Note\n1,10,\n2,30,\n3,40,Total\n").refusal()
