import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tagger.scoring.forecast import Curve, Supply

WORDS = np.geomspace(250, 10_000, 35).round().astype(int).tolist()


def power_law(words, floor, error_at_1000, exponent):
    return 100 - floor - error_at_1000 * (np.array(words) / 1000) ** -exponent


def trend(f1, words=WORDS, margin=1.0, entities=3000, pool_words=200_000, selected=False):
    return Curve(words, list(f1), entities, margin).trend(Supply(pool_words, selected))


@pytest.mark.parametrize("shape", [(4, 17, 0.5), (12, 30, 0.35), (30, 45, 0.15)])
def test_a_noisy_power_law_is_foretold(shape):
    noise = np.random.default_rng(0).normal(0, 0.2, len(WORDS))
    foretold = trend(power_law(WORDS, *shape) + noise).at(20_000)
    truth = power_law(20_000, *shape)
    assert foretold.value == pytest.approx(truth, abs=1)
    assert foretold.low < truth < foretold.high


def test_the_words_needed_are_where_the_forecast_and_its_edges_meet_the_target():
    fitted = trend(power_law(WORDS, 12, 30, 0.35))
    needed = fitted.needed(76.5)
    assert fitted.at(10_000 + needed.value).value == pytest.approx(76.5, abs=0.05)
    assert fitted.at(10_000 + needed.low).high == pytest.approx(76.5, abs=0.05)
    assert fitted.at(10_000 + needed.high).low == pytest.approx(76.5, abs=0.05)
    assert fitted.needed(99) == (None, None, None)


def test_the_interval_widens_with_distance_and_with_a_small_held_out_set():
    scores = power_law(WORDS, 12, 30, 0.35)
    large, small = trend(scores), trend(scores, margin=6, entities=150)
    near, far, rough = large.at(12_000), large.at(40_000), small.at(12_000)
    assert near.high - near.low < min(far.high - far.low, rough.high - rough.low)


def test_a_pool_that_selection_has_nearly_used_up_promises_less():
    scores = power_law(WORDS, 12, 30, 0.35)
    small, large = (trend(scores, pool_words=n, selected=True) for n in (20_000, 10**6))
    assert scores[-1] < small.at(20_000).value < large.at(20_000).value


def test_a_jump_between_huddled_points_is_not_carried_forward():
    fitted = trend([40, 80, 80.5, 81], words=[100, 10_000, 10_050, 10_100])
    assert 81 < fitted.at(20_000).value < 85


def test_a_faultless_small_set_leaves_room_for_doubt():
    assert trend([100] * len(WORDS), margin=0, entities=40).at(20_000).low < 99.9


def test_only_a_level_curve_on_enough_names_is_flat():
    def flat(f1, entities=3000):
        return Curve(WORDS, list(f1), entities, 1).is_flat()

    assert flat(80 + 0.8 * np.log2(WORDS))
    assert not flat(80 + 1.2 * np.log2(WORDS))
    assert not flat([90] * len(WORDS), entities=199)
    assert not flat([6] * len(WORDS))


@pytest.mark.parametrize("drift", [0, -1, -5])
def test_a_small_set_that_shows_no_gain_gives_the_usual_slope_and_no_advice_to_stop(drift):
    scores = list(85 + drift * np.log2(np.array(WORDS) / WORDS[-1]) / 2)
    small, large = trend(scores, margin=7, entities=131), trend(scores, margin=0.5, entities=20_000)
    assert small.at(20_000).value - small.at(10_000).value > 1.5
    assert large.at(20_000).value - large.at(10_000).value < 0.2
    assert not Curve(WORDS, scores, entities=250, margin=4.5).is_flat()


def test_too_little_gives_no_trend():
    assert trend([50, 60, 70], words=[100, 1000, 10_000]) is None
    assert trend([50, 51, 52, 53], words=[1000, 1200, 1500, 1999]) is None
    assert trend([50] * len(WORDS), entities=29) is None


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(
    st.dictionaries(st.integers(1, 10**7), st.floats(0, 100), min_size=4),
    st.floats(0, 50),
    st.integers(0, 10**8),
    st.floats(1, 99.9),
)
def test_any_curve_gives_ordered_figures_within_the_pool(points, margin, left, target):
    words, f1 = zip(*sorted(points.items()), strict=True)
    if fitted := trend(f1, words, margin, pool_words=words[-1] + left):
        first, last = fitted.at(words[-1]), fitted.at(fitted.horizon)
        assert 0 <= last.low <= last.value <= last.high <= 100
        assert first.value <= last.value
        value, low, high = fitted.needed(target)
        known = [each for each in (low, value, high) if each is not None]
        assert known == sorted(known)
        assert all(0 <= each <= left + 1e-6 for each in known)
