import numpy as np
import pytest
from sklearn import metrics

from snowrecord.scores import Confusion, f_cpb


@pytest.mark.parametrize(
    ("counts", "accuracy", "kappa"),
    [
        ((122, 24, 28, 126), 0.8267, 0.6533),
        ((92, 11, 8, 89), 0.9050, 0.8100),
        ((868, 132, 153, 847), 0.8575, 0.7150),
    ],
)
def test_tables_6_and_8_of_xu(counts, accuracy, kappa):
    scores = Confusion(*counts).scores()
    assert (scores["accuracy"], scores["kappa"]) == pytest.approx((accuracy, kappa), abs=5e-5)


def test_presences_alone_give_omission_and_nothing_else():
    scores = Confusion(263, 0, 37, 0).scores()  # Table 5
    assert scores["omission"] == pytest.approx(0.1233, abs=5e-5)
    assert np.isnan([scores[name] for name in ("commission", "accuracy", "kappa")]).all()


def test_scores_match_scikit_learn():
    random = np.random.default_rng(0)
    observed = random.random(500) < 0.7
    mapped = observed ^ (random.random(500) < 0.2)
    counts = Confusion.of(observed, mapped)
    assert counts.scores()["kappa"] == pytest.approx(metrics.cohen_kappa_score(observed, mapped))
    assert counts.scores()["balanced_accuracy"] == pytest.approx(
        metrics.balanced_accuracy_score(observed, mapped)
    )
    # With everything as background and the true prevalence, F_cpb is the ordinary F-measure.
    calibrated = f_cpb(counts.hits, counts.misses, mapped.sum(), 500, observed.mean())
    assert calibrated == pytest.approx(metrics.f1_score(observed, mapped))
