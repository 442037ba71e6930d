from idpcore import GroupedCounts, LifeTable, Lifetimes


def table(text):
    return LifeTable(GroupedCounts.from_lifetimes(Lifetimes.parse(text), [0, 5, 10])).to_dict()


def test_an_interval_that_nobody_enters_has_no_estimate():
    result = table("3 5 9+")
    last = {name: values[-1] for name, values in result["table"].items()}
    assert {last[name] for name in ("hazard", "survival", "std", "confidence_upper")} == {None}
    assert result["table"]["hazard"][:2] == [1 / 3, 1 / 1.5] and "no estimate" in result["notes"][1]


def test_survival_stays_zero_once_all_have_died():
    columns = table("3 4")["table"]
    assert columns["survival"] == [0, 0, 0] and columns["hazard"] == [1, None, None]
