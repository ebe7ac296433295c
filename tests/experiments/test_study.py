import math

import pandas as pd
import pytest

from dsirp.errors import InputError
from dsirp.experiments.runs import FIGURES
from dsirp.experiments.study import Study, size_class

CUSTOMERS = {"big": 100, "a": 5, "b": 25}
COSTS = {  # of two seeds
    ("big", "DSIRP"): (1000, 1000),
    ("big", "DSIRPT"): (600, 600),
    ("a", "DSIRP"): (90, 110),
    ("a", "DSIRPT"): (80, 80),
    ("b", "DSIRP"): (300, 300),
    ("b", "DSIRPT"): (210, 230),
}


def study_of(costs, policies=(("old", 1), ("new", 0.5))):
    return Study(
        pd.DataFrame(
            {
                "group": "all",
                "instance": name,
                "size": size_class(CUSTOMERS[name]),
                "customers": CUSTOMERS[name],
                "periods": 5,
                "policy": policy,
                "variant": variant,
                "seed": seed,
                **dict.fromkeys(FIGURES, 0.0),
                "total_cost": cost * factor,
                "routing": cost * factor,
                "error": "it broke" if math.isnan(cost) else "",
            }
            for (name, variant), by_seed in costs.items()
            for policy, factor in policies
            for seed, cost in enumerate(by_seed)
        )
    )


def test_size_classes():
    assert list(map(size_class, (25, 50, 75, 100))) == ["small", "medium", "medium", "large"]


def test_averages_count_instances_and_not_seeds():
    rows = study_of(COSTS).averages().query("policy == 'old'")
    assert rows[["size", "instances", "DSIRP", "DSIRPT"]].to_numpy().tolist() == [
        ["small", 2, 200, 150],
        ["large", 1, 1000, 600],
        ["all", 3, 1400 / 3, 300],
    ]


def test_savings_are_against_the_first_named():
    study = study_of(COSTS)
    assert study.savings().query("policy == 'old'")["saving"].tolist() == pytest.approx([0.25, 0.4, 5 / 14])
    by_policy = study.savings("policy")
    assert set(by_policy["policy"]) == {"new"}
    assert set(by_policy["saving"]) == {0.5}


def test_breakdown_and_anova():
    study = study_of(COSTS)
    assert study.breakdown("instance").query("policy == 'old'")["routing"].tolist() == [
        100,
        300,
        1000,
        80,
        220,
        600,
    ]
    small = study.anova("variant").query("policy == 'old' and size == 'small'")
    assert small["paired_f"].item() == pytest.approx((50 / 30) ** 2)


def test_a_failed_run_takes_its_instance_out_of_the_comparison():
    study = study_of({**COSTS, ("b", "DSIRPT"): (210, math.nan)})
    small = study.averages().iloc[0]
    assert (small["instances"], small["DSIRP"], small["DSIRPT"]) == (1, 100, 80)
    assert "1 run of old, first on b: it broke" in str(study)


def test_a_study_of_failures_only_still_has_a_summary():
    summary = study_of(dict.fromkeys(COSTS, (math.nan,))).summary(full=True)
    assert "6 runs of old" in summary
    assert "Mean cost" not in summary


def test_names_stay_text_and_hindsight_is_labelled():
    summary = study_of(COSTS, [("<b>|x", 1), ("hindsight", 0.9)]).summary(full=True)
    assert r"\<b>\|x" in summary
    assert "no bound" in summary


def test_an_unknown_factor_is_named():
    with pytest.raises(InputError, match="one of variant, policy"):
        study_of(COSTS).savings("seed")
