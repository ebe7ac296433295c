import logging

import numpy as np
import pytest

from dsirp.errors import InputError
from dsirp.experiments.race import Race
from dsirp.experiments.space import TUNABLE
from dsirp.experiments.tuning import tune
from dsirp.model import Settings
from study_cases import FailsAt, ShipUpTo, shop

pytest.importorskip("optuna")
SHOPS = [shop(f"shop-{distance}", distance, (5, 5)) for distance in range(100, 220, 10)]


class ByShare(ShipUpTo):
    """Demand is 5 of a capacity of 10, so the best share is a half."""

    def plan(self, state, router):
        self.level = 10 * router.settings.fill_share
        return super().plan(state, router)


def test_tuning_finds_the_known_best_and_drops_bad_entries_early(tmp_path, capfd):
    level = logging.getLogger("optuna").level
    options = {"policy": ByShare(), "parameters": "fill_share", "trials": 25, "jobs": 1, "folder": tmp_path}
    tuning = tune(SHOPS, **options)
    assert tuning.settings == Settings(fill_share=tuning.settings.fill_share)
    assert tuning.settings.fill_share == pytest.approx(0.5, abs=0.06)
    assert tuning.trials.iloc[0].tolist() == [1, 8, 1, "finished"]
    assert set(tuning.trials.query("outcome == 'dropped'")["instances"]) == {4}
    assert len(tuning.validation) == 4
    assert tuning.saving.low > 0.3
    assert "4 separate instances" in str(tuning)
    assert (capfd.readouterr().err, logging.getLogger("optuna").level) == ("", level)

    stored = {path: path.stat().st_mtime_ns for path in tmp_path.glob("runs/*")}
    assert tune(SHOPS, **options).settings == tuning.settings
    assert {path: path.stat().st_mtime_ns for path in tmp_path.glob("runs/*")} == stored


def test_the_start_stays_when_nothing_beats_it():
    start = Settings(fill_share=0.5, effort=3)
    tuning = tune(SHOPS[:3], policy=ByShare(), settings=start, parameters="fill_share", trials=4, jobs=1)
    assert tuning.settings == start
    assert "None beat" in str(tuning)


@pytest.mark.parametrize(
    "start", [Settings(), Settings(window=1, leftover_value=0, shortage_probability=0.9)]
)
def test_a_race_starts_from_the_given_settings_and_survives_failures(start):
    race = Race(start, list(TUNABLE), instances=2, heat=4)
    assert race.enter(lambda _, heat: np.ones(len(heat))).settings == start
    later = [race.enter(lambda _, heat: np.full(len(heat), np.nan)) for _ in range(10)]
    assert {entry.outcome for entry in later} == {"failed"}
    assert len({entry.settings for entry in later}) == 10


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"validation": SHOPS[3:4]}, "both the training and the validation"),
        ({"training": SHOPS[:1]}, "at least two"),
        ({"parameters": ["effort"]}, "parameter is 'effort'"),
        ({"trials": 0}, "trials is 0"),
        ({"policy": FailsAt("error")}, "shop-200 fails under the starting settings"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        tune(**{"training": SHOPS, "policy": ShipUpTo(), "jobs": 1, **changes})
