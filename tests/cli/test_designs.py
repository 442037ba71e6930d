import json
import re

import pytest

import idpcore as ic
from tests import cohorts


@pytest.fixture
def veteran(tmp_path):
    cohorts.real("survival", "veteran").to_csv(path := tmp_path / "veteran.csv", index=False)
    return f"{path} --time time --event status --group trt"


@pytest.fixture
def channing(tmp_path):
    frame = cohorts.real("boot", "channing").query("exit > entry")
    frame.to_csv(path := tmp_path / "channing.csv", index=False)
    return f"{path} --time exit --event cens --event-value 1 --entry entry --group sex"


def arms():
    frame = cohorts.real("survival", "veteran")
    return ic.read_frame(frame, time="time", event="status", by="trt", strata="celltype")


def test_adjusting_stratifies_everything_and_strata_only_the_log_rank(run, veteran):
    adjusted, strata, plain = (
        json.loads(run(f"compare {veteran} --horizon 365 --json {flags}")[1])
        for flags in ("--adjust-for celltype", "--strata celltype", "")
    )
    test = adjusted["comparisons"][0]
    assert (
        test["effect"]["lower"] == pytest.approx(0.43560663) and len(test["table"]["weight"]) == 4
    )
    assert strata["comparisons"][0]["effect"] == plain["comparisons"][0]["effect"]
    assert (
        adjusted["logrank"]["pvalue"] == strata["logrank"]["pvalue"] != plain["logrank"]["pvalue"]
    )
    assert any("--adjust-for" in note for note in strata["input"])


def test_adjusted_curves_share_one_mix(run, veteran):
    curves = json.loads(run(f"curve {veteran} --adjust-for celltype --at 90 --json")[1])["curves"]
    mix = cohorts.real("survival", "veteran").celltype.value_counts().to_dict()
    for curve, arm in zip(curves, arms().values(), strict=True):
        expected = ic.IDPCurve(arm, stratum_weights=mix).survival(90).lower
        assert curve["table"]["lower"] == pytest.approx([expected])
    alone = veteran.replace("--group trt", "--adjust-for celltype")
    assert json.loads(run(f"curve {alone} --at 90 --json")[1])["curves"][0]["strata"] == 4


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        (
            "--of survival --alternative longer --margin -0.2",
            {"alternative": "greater", "margin": -0.2},
        ),
        ("--of survival --alternative less", {"alternative": "less"}),
        (
            "--of restricted-mean --alternative equivalent --margin 50 --stratum-weights size",
            {
                "of": "restricted_mean",
                "alternative": "equivalent",
                "margin": 50,
                "stratum_weights": "size",
            },
        ),
    ],
)
def test_differences(run, veteran, flags, options):
    out = run(f"compare {veteran} --adjust-for celltype --horizon 180 --json {flags}")[1]
    model = ic.IDPDifference(*arms().values(), **{"of": "survival", "horizon": 180} | options)
    found = json.loads(out)["comparisons"][0]
    for field in ("decision", "effect", "prob_greater", "prob_less"):
        assert found[field] == model.to_dict()[field]
    assert (
        "prob_greater_lower"
        in run(
            f"compare {veteran} --adjust-for celltype --horizon 9 --csv {flags.replace('50', '5')}"
        )[1]
    )


def test_the_advice_on_late_entry_can_be_followed_twice(run, channing):
    def advised(flags):
        return re.findall(
            r"--landmark ([\d.]*\d)", run(f"curve {channing} --groups Male {flags}")[1]
        )

    assert advised("") == advised("--landmark 816") == ["846"] and not advised("--landmark 846")
    out = run(f"curve {channing} --groups Male --landmark 816 --at 84 --json")[1]
    assert json.loads(out)["curves"][0]["table"]["lower"] == pytest.approx([0.715139], abs=1e-6)
    assert "Nobody in Male is left at risk" in run(f"compare {channing}")[1]


@pytest.mark.slow
def test_the_report_offers_it_all(run, veteran, channing, tmp_path):
    flags = "--adjust-for celltype --of survival --horizon 180 --alternative greater --margin -0.2"
    assert run(f"report {veteran} {flags} -o {tmp_path}/a.html")[0] == 0
    page = (tmp_path / "a.html").read_text()
    finding = "is not lower in trt = 1 than in trt = 2 by 0.2 or more"
    for words in ("The effect in each stratum", finding, "Mantel-Haenszel"):
        assert words in page
    assert run(f"report {channing} -o {tmp_path}/b.html")[0] == 0
    page = (tmp_path / "b.html").read_text()
    assert "--landmark" in page and "not the win ratio" in page and "after their entry" in page


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--adjust-for celltype --strata prior", "drop --strata"),
        ("--adjust-for celltype --model npi", "does not apply"),
        ("--stratum-weights size", "needs --adjust-for"),
        ("--of survival", "needs --horizon"),
        ("--margin 0.1", "add --of survival"),
        ("--of survival --horizon 9 --rope 0.1", "use --margin"),
        ("--of survival --horizon 9 --refine", "applies to theta"),
        ("--alternative equivalent", "give a --rope above 0"),
        ("--alternative equivalent --model logrank", "cannot show equivalence"),
        ("--landmark 5000", "Nobody is known to reach"),
    ],
)
def test_flags_that_do_not_combine(run, veteran, flags, message):
    status, _, err = run(f"compare {veteran} {flags}")
    assert status == 2 and message in err
