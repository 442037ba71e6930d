"""The tables and examples of Yan (2002), chapters 2 to 5.

Corrected misprints are marked. Tables that print sums of rounded values get a wider tolerance.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from idpcore import (
    BerlinerHill,
    GroupedIDM,
    GroupedNPI,
    InputError,
    KaplanMeier,
    LifeTable,
    Lifetimes,
    LogRankTest,
    NPIComparison,
    NPICurve,
    datasets,
)

EXAMPLE_3, EXAMPLE_7 = (
    Lifetimes.parse("2 3 9+ 10+ 10.5+ 11+ 11.5+ 12"),
    Lifetimes.parse("3 4+ 6 7+ 8 9"),
)
THREE, FOUR = 5.01e-4, 5.01e-5  # half a unit in the last printed place


def check(values, printed, tolerance):
    assert_allclose(
        np.ravel(values), np.array(printed.split(), dtype=float), rtol=0, atol=tolerance
    )


def between_times(curve):
    return curve.survival(np.r_[0, curve.data.time] + 1e-4)


def between_events(curve):
    knots = np.r_[0, curve.data.time[curve.data.events > 0], np.inf]
    lower, upper = curve.probability(knots[:-1], knots[1:])
    assert_allclose(lower, upper)
    return lower


def test_table_2_1():
    time, at_risk, deaths = np.array(
        [[0, 6, 8, 12, 20, 24, 30, 42], [24, 23, 19, 17, 10, 8, 4, 1], [0, 4, 2, 2, 1, 1, 1, 1]]
    )
    data = Lifetimes.from_counts(time, deaths, -np.diff(at_risk, append=0) - deaths)
    check(
        KaplanMeier(data).survival(time), "1 .8261 .7391 .6522 .5870 .5136 .3852 0", FOUR
    )  # printed .5780


def test_example_2():
    curve = NPICurve(datasets.ball_bearings())
    assert_allclose(curve.probability(68.64, 68.64, closed="both"), 1 / 24)
    assert_allclose(
        np.array(curve.survival([10, 17.88, 50, 200])) * 24, [[23, 23, 16, 0], [24, 23, 17, 1]]
    )


def test_table_2_2():
    curve = BerlinerHill(EXAMPLE_3)
    check(curve.probabilities["probability"], ".111 .111 .389 .389", THREE)
    for (a, b), line in {(0, 2): "1 -.056", (2, 3): "1.111 -.111", (3, 12): ".907 -.043"}.items():
        check(np.polyfit([a, b], curve.survival([a, b]), 1)[::-1], line, THREE)
    check(curve.survival(8), ".563", 0.002)  # from the rounded line
    assert curve.survival(10.2) < NPICurve(EXAMPLE_3).survival(10.2).lower  # section 3.5.1
    with pytest.raises(InputError, match="upper_limit"):
        curve.survival(13)
    assert_allclose(BerlinerHill(EXAMPLE_3, upper_limit=14).survival([13, 14, 15]), [7 / 36, 0, 0])


def test_table_2_3():
    table = LifeTable(datasets.lawless_life_table()).to_frame()
    check(table.at_risk, "356 296 248 218 155 87 34", 0)
    check(table.effective, "356 296 248 200.5 130.5 66.5 34", 0)
    check(table.hazard, ".1685 .1622 .1210 .1397 .1456 .1805 1", FOUR)  # 12 / 66.5 is printed .1804
    check(table.survival, ".8315 .6966 .6123 .5268 .4501 .3689 0", 2 * FOUR)


def test_table_2_4():
    counts = datasets.coolen_five_intervals()
    check(
        GroupedIDM(counts).probabilities,
        ".0625 0 0 .3125 .4688  .1250 .0670 .0852 .4688 .6250",
        FOUR,
    )
    check(
        GroupedIDM(counts, s=2).probabilities,
        ".0588 0 0 .2689 .4034  .1765 .1255 .1569 .5378 .6723",
        FOUR,
    )


def test_mantels_test_in_examples_6_and_13():
    """Example 13 prints 0.1020; R's survdiff gives 0.0973 on the printed data."""
    test = LogRankTest(datasets.hodgkin(), alternative="shorter")
    assert (round(test.z, 2), round(test.pvalue, 4)) == (3.25, 0.0006)
    check(LogRankTest(datasets.cervical_cancer(), alternative="shorter").pvalue, ".0973", FOUR)


def test_tables_3_1_to_3_3():
    curve = NPICurve(EXAMPLE_7)
    check([curve.masses["left"], curve.masses["right"]], "0 3 4 6 7 8 9  3 6 6 8 8 9 inf", 0)
    check(35 * curve.masses["mass"], "5 5 1 6 2 8 8", 1e-12)
    check(35 * between_events(curve), "5 6 8 8 8", 1e-12)
    check(35 * np.array(between_times(curve)), "30 25 24 18 16 8 0  35 30 30 24 24 16 8", 1e-12)
    check(
        35 * np.array(curve.survival([0, 3, 4, 6, 7, 9])),
        "35 30 25 24 18 8  35 30 30 24 24 8",
        1e-12,
    )


def test_tables_3_5_to_3_7():
    a, b = map(NPICurve, datasets.cervical_cancer().values())
    check(
        a.masses["mass"],
        ".059 " * 6 + ".005 .064 .064 .008 .072 .012 .017 .101 .101 .101 .101",
        THREE,
    )
    check(between_events(a), ".059 " * 5 + ".064 .064 .072 .101 .101 .101 .202", THREE)
    check(
        b.masses["mass"],
        ".067 " * 4 + ".006 .007 .009 .011 .100 .017 .023 .035 .175 .088 .262",
        THREE,
    )
    check(between_events(b), ".067 .067 .067 .100 .175 .525", THREE)
    check(
        between_times(a).lower,
        ".941 .882 .824 .765 .706 .647 .642 .578 .513 .505 .433 .421 .404 .303 .202 .101 0",
        THREE,
    )
    check(
        between_times(a).upper,
        "1 .941 .882 .824 .765 .706 .706 .642 .578 .578 .505 .505 .505 .404 .303 .202 .202",
        THREE,
    )
    check(
        between_times(b).lower,
        ".933 .867 .800 .733 .727 .720 .711 .700 .600 .583 .560 .525 .350 .263 0",
        THREE,
    )
    check(between_times(b).upper, "1 .933 .867 .8 .8 .8 .8 .8 .7 .7 .7 .7 .525 .525 .525", THREE)
    assert (
        BerlinerHill(a.data, upper_limit=1700).survival(1576) < a.survival(1576).lower
    )  # Figure 3.4


def test_table_3_8():
    check(
        between_times(NPICurve(EXAMPLE_3)),
        ".889 .778 .667 .648 .622 .583 .519 .389 0  1 .889 " + ".778 " * 6 + ".389",
        THREE,
    )


def test_tables_3_10_and_3_11():
    a, b = map(NPICurve, datasets.leukaemia().values())
    check(
        b.masses["mass"],
        ".0455 .0910 .0480 .0480 .0030 .0546 .0042 .0588 .0588 "
        ".0059 .0072 .0090 .0809 .0809 .0162 .0647 .0809 .2426",
        1e-4,
    )
    check(between_events(b), ".0455 .0480 .0510 .0588 .0588 .0809 .0809 .4853", 1e-4)
    check(
        between_times(b).lower,
        ".9545 .8157 .7677 .7647 .7101 .7059 .6470 .5882 "
        ".5823 .5751 .5662 .4853 .4044 .3882 .3235 .2426 0",
        1e-4,
    )
    check(np.unique(between_times(b).upper), ".4853 .5662 .6470 .7059 .7647 .8157 .8636 1", 1e-4)
    check(between_events(a), ".0455 " * 13, FOUR)
    check(
        a.probability(a.data.time, a.data.time, closed="both").lower,
        ".0455 .0455 0 .0455 .0455 .1365 .0455 .0455 0 0 0 0",
        2e-4,
    )
    check(
        between_times(a).lower,
        ".9545 .8635 .7725 .7270 .6360 .5450 .3630 .2720 .1810 .1355 .0900 .0455 0",
        1e-3,
    )
    check(
        between_times(a).upper,
        "1 .9090 .8180 .7725 .6815 .5905 .4085 .3175 .2265 .1810 .1355 .0900 .0455",
        1e-3,
    )


def test_tables_3_12_and_3_13():
    time, event = np.array([2, 5, 15, 18, 8, 10, 16]), [1, 1, 1, 1, 0, 0, 0]
    inverse = NPICurve((1 / time, event))
    check(inverse.masses["mass"], ".1250 .1250 .0208 .1458 .0365 .0608 .2431 .2431", FOUR)
    check(between_events(inverse), ".1250 .1458 .2431 .2431 .2431", FOUR)
    check(between_times(inverse).lower, ".8750 .7500 .7292 .5834 .5469 .4861 .2431 0", 1e-4)
    curve = NPICurve((time, event), censoring="left")
    check(
        [curve.masses["left"], curve.masses["right"]],
        "0 2 5 5 5 15 15 18  2 5 8 10 15 16 18 inf",
        0,
    )
    check(curve.masses["mass"], ".2431 .2431 .0608 .0365 .1458 .0208 .1250 .1250", FOUR)
    check(between_events(curve), ".2431 .2431 .2431 .1458 .1250", FOUR)
    check(
        between_times(curve),
        ".7569 .5138 .2707 .2707 .2707 .1249 .1249 0  1 .7569 .5138 .4530 .4165 .2707 .2499 .1249",
        2e-4,
    )


def test_tables_4_1_and_4_2():
    model = GroupedNPI(datasets.coolen_four_intervals())
    check(model.probabilities, ".1017 .3220 .2764 .2211  .1186 .3628 .3356 .2622", 3e-4)
    check(model.survival(np.arange(4) + 0.5), ".8814 .5355 .2211 0  1 .8984 .5593 .2622", 3e-4)


def test_tables_4_3_to_4_6():
    """Tables 4.4 and 4.5 print .275 for 0.27446."""
    counts, edges = datasets.berkson_gage(), np.arange(11)
    model = GroupedNPI(counts)
    lower, upper = (
        ".757 .555 .419 .346 .286 .262 .247 .243 .230 .220",
        "1 .760 .557 .421 .355 .296 .274 .261 .257 .245 .236",
    )
    check(model.survival(edges), f"1 {lower} {upper}", THREE)
    check(model.survival(edges + 0.5), f"{lower} 0 {upper}", THREE)
    check(
        LifeTable(counts).survival(edges),
        "1 .759 .556 .420 .350 .291 .268 .254 .250 .237 .228",
        THREE,
    )
    check(
        model.probabilities.lower,
        ".2400 .2000 .1333 .0640 .0548 .0181 .0100 0 .0078 .0043 .2200",
        FOUR,
    )
    check(
        model.probabilities.upper,
        ".2427 .2053 .1387 .0750 .0642 .0272 .0193 .0081 .0177 .0147 .2357",
        FOUR,
    )
    one, two = (GroupedIDM(counts, s=s).probabilities for s in (1, 2))
    check(one.lower, ".2400 .2027 .1360 .0667 .0586 .0216 .0137 .0039 .0122 .0089 .2313", FOUR)
    check(one.upper, ".2427 .2053 .1387 .0693 .0616 .0247 .0172 .0078 .0163 .0133 .2357", FOUR)
    check(two.lower, ".2394 .2021 .1356 .0665 .0584 .0215 .0137 .0039 .0121 .0088 .2292", FOUR)
    check(
        two.upper, ".2447 .2074 .1410 .0718 .0643 .0276 .0205 .0116 .0202 .0176 .2380", FOUR
    )  # printed .2027


def test_examples_13_and_14():
    cervical = NPIComparison(*datasets.cervical_cancer().values())
    check([cervical.prob_longer, cervical.prob_shorter], ".226 .473 .527 .774", THREE)
    check(NPIComparison(*datasets.hodgkin().values()).prob_shorter, ".557 .893", THREE)
