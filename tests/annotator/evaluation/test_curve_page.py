import csv
import io
from dataclasses import replace

import pytest

from annotator.evaluation.curve import Interval, curve_of
from annotator.evaluation.effort import words_an_hour
from annotator.evaluation.outlook import forecast_of
from annotator.evaluation.templatetags.curve_tags import duration, roughly
from annotator.labelling.answers import save_answer
from annotator.labelling.leases import lease_next
from annotator.pool.index.stock import words_left
from annotator.pool.models import Sentence
from tests.annotator.helpers import Api, label, signed_in, stored, true_spans, work

RISING = {50: 50, 100: 56, 200: 62, 400: 67}


def label_timed(project, user, count, seconds):
    leases = lease_next(project, user, count)
    for lease in leases:
        save_answer(lease.sentence, user, true_spans(lease.sentence), seconds)
    work()
    return leases


def page(project, user, **query):
    return signed_in(user).get(f"/projects/{project.pk}/curve/", query)


@pytest.fixture
def curve(tested, owner, monkeypatch):
    """Gives the page a curve of {words: F1}, and the pool that many words left."""
    label_timed(tested, owner, 6, seconds=10)
    (real,) = curve_of(tested)

    def make(scores, left, names=1000, margin=2):
        points = [
            replace(
                real,
                words=words,
                f1=f1,
                band=replace(real.band, f1=Interval(f1 - margin, f1 + margin)),
                measured_on=replace(real.measured_on, entities=names, too_small=names < 200),
            )
            for words, f1 in scores.items()
        ]
        for module in ("evaluation.curve_views", "evaluation.views", "api.curve"):
            monkeypatch.setattr(f"annotator.{module}.curve_of", lambda project: points)
        monkeypatch.setattr("annotator.evaluation.outlook.words_left", lambda project: left)
        return points

    return make


def test_hours_count_all_work_and_the_pace_only_new_training_words(pooled, owner, teammate):
    leases = label_timed(pooled, owner, 9, seconds=20) + label_timed(pooled, teammate, 9, 40)
    assert [point.hours for point in curve_of(pooled)] == pytest.approx([0.05, 0.15])
    training = [lease.sentence for lease in leases if lease.reason != "held-out"]
    save_answer(training[0], owner, [(4, 5, pooled.labels.first().pk)], 180)
    assert words_an_hour(pooled) == pytest.approx(sum(s.length for s in training) / 0.2)


def test_a_few_untimed_answers_count_as_average_and_many_make_the_hours_unknown(tested, owner):
    label_timed(tested, owner, 6, seconds=60)
    label(tested, owner, 3)
    label(tested, owner, 9)
    assert [point.hours for point in curve_of(tested)] == pytest.approx([0.1, 0.15, None])
    shown = page(tested, owner, against="hours")
    assert "hours are unknown for 1 of 3 points" in shown.text
    assert shown.context["chart"]["series"][0]["x"] == pytest.approx([0.1, 0.15])


def test_the_words_left_are_of_unlabelled_sentences_once_each(pooled, owner):
    label(pooled, owner, 9)
    first, copy, *rest = stored(pooled, split="pool", annotation=None)
    Sentence.objects.filter(pk=copy.pk).update(fingerprint=first.fingerprint, length=first.length)
    assert words_left(pooled.pk) == sum(sentence.length for sentence in [first, *rest])


def test_the_chart_the_download_and_the_api_agree(tested, owner):
    tested.labels.filter(name="LOC").update(name="=LOC")
    label_timed(tested, owner, 5, seconds=5)
    label_timed(tested, owner, 5, seconds=5)
    points = Api(owner)("GET", f"/projects/{tested.pk}/curve").json()["points"]
    chart = page(tested, owner, rate="recall", label="each", against="sentences").context["chart"]
    download = signed_in(owner).get(f"/projects/{tested.pk}/curve/csv/").content
    rows = list(csv.DictReader(io.StringIO(download.decode("utf-8-sig"))))
    assert [row["label"] for row in rows] == ["", "PER", "'=LOC"] * 2
    series = chart["series"][0]
    assert (series["name"], series["x"]) == ("PER", [5, 10])
    for number, (point, row) in enumerate(zip(points, rows[1::3], strict=True)):
        own = point["labels"]["PER"]
        figures = pytest.approx([own["recall"], *own["band"]["recall"].values()], abs=0.01)
        assert [series[key][number] for key in ("y", "low", "high")] == figures
        assert [float(row[f"recall{end}"]) for end in ("", "_low", "_high")] == figures


def test_a_forecast_in_reach_gives_words_and_hours(tested, owner, curve):
    curve(RISING, left=5000)
    found = Api(owner)("GET", f"/projects/{tested.pk}/forecast?target=70").json()
    words, pace = found["words"], found["words_an_hour"]
    assert found["state"] == "in-reach"
    assert 0 < words["low"] < words["value"] < words["high"] < 5000
    assert found["hours"] == pytest.approx({k: v / pace for k, v in words.items()}, abs=0.001)
    text = page(tested, owner, target=70).text
    assert f"About {roughly(words['value'])} more words, " in text
    assert "at your pace, to reach F1 70." in text


@pytest.mark.parametrize(
    ("scores", "left", "names", "target", "state", "said"),
    [
        ({100: 56, 200: 62, 400: 67}, 5000, 1000, 72, "too-few-points", "needs 4 comparable"),
        ({400: 60, 450: 61, 500: 62, 550: 63}, 5000, 1000, 72, "too-few-points", "too early"),
        (RISING, 5000, 29, 60, "too-few-names", "there are 29"),
        (RISING, 5000, 100, 70, "in-reach", "with 100 names, is too small"),
        (RISING, 5000, 1000, 66, "reached", "may be luck"),
        (RISING, 400, 1000, 72, "unlikely", "probably out of this pool"),
        (RISING, 400, 1000, 90, "out-of-reach", "the 400 words that are left"),
        (RISING, 0, 1000, 90, "out-of-reach", "no text left"),
        (RISING, 10**6, 1000, 99, "too-far", "too far off"),
    ],
)
def test_the_forecast_says_what_it_cannot_know(
    tested, owner, curve, scores, left, names, target, state, said
):
    assert forecast_of(tested, curve(scores, left, names), target).state == state
    assert said in page(tested, owner, target=target).text


@pytest.mark.parametrize(
    ("scores", "names", "advised"),
    [(RISING, 1000, False), *((dict.fromkeys(RISING, 95), n, n == 1000) for n in (100, 1000))],
)
def test_stopping_is_advised_on_a_flat_curve_that_can_be_trusted(
    tested, owner, curve, scores, names, advised
):
    curve(scores, 5000, names)
    overview = signed_in(owner).get(f"/projects/{tested.pk}/")
    assert ["time to stop" in shown.text for shown in (page(tested, owner), overview)] == [
        advised
    ] * 2


def test_a_recall_bias_is_marked_and_leaves_the_forecast_alone(tested, owner, curve):
    points = curve(RISING, left=5000)
    before = forecast_of(tested, points, None)
    points.append(replace(points[-1], f1=55, recall_bias=0.5))
    assert forecast_of(tested, points, None) == before
    shown = page(tested, owner)
    assert "This forecast is for the model without a recall bias" in shown.text
    assert shown.context["chart"]["series"][0]["apart"] == [*[""] * 4, "with recall bias +0.5"]
    assert "Recall bias +0.5" in signed_in(owner).get(f"/projects/{tested.pk}/").text

    # The words that have been labelled since count toward the target.
    points.append(replace(points[-1], words=450, f1=56))
    later = forecast_of(tested, points, before.target)
    assert later.words.value == pytest.approx(before.words.value - 50, abs=5)
    points += [replace(points[-1], words=words, f1=words / 100 + 52) for words in (600, 900)]
    assert forecast_of(tested, points, None).recall_bias == 0.5


def test_a_small_sample_that_stands_still_follows_the_usual_slope(tested, owner, curve):
    found = forecast_of(tested, curve(dict.fromkeys(RISING, 85), 10**5, 131, margin=7), None)
    assert (found.typical, found.flat, found.state) == (True, False, "in-reach")
    assert found.ahead[0].f1 > 86.5
    assert "mostly follows the slope" in page(tested, owner).text


def test_points_that_are_not_comparable_are_no_ground_for_a_forecast(tested, curve):
    first, *rest = curve(RISING, left=5000)
    assert forecast_of(tested, [replace(first, comparable=False), *rest], 72).words is None


@pytest.mark.parametrize("target", ["abc", "100", "-1", "nan", "inf"])
def test_a_bad_target_is_refused_and_the_curve_still_shown(tested, owner, curve, target):
    curve(RISING, left=5000)
    shown = page(tested, owner, target=target, rate="nonsense", label="0")
    assert set(shown.context["form"].errors) == {"target", "rate", "label"}
    assert shown.context["chart"]["series"][0]["y"] == list(RISING.values())
    assert Api(owner)("GET", f"/projects/{tested.pk}/forecast?target={target}").status_code == 422


def test_members_see_the_curve_and_outsiders_do_not(project, teammate, outsider):
    assert "No point yet" in page(project, teammate).text
    for user, status in ((teammate, 200), (outsider, 404)):
        assert page(project, user).status_code == status
        assert signed_in(user).get(f"/projects/{project.pk}/curve/csv/").status_code == status
        assert Api(user)("GET", f"/projects/{project.pk}/forecast").status_code == status


def test_figures_are_rounded():
    assert [roughly(n) for n in (0, 7, 1249, 99_600)] == ["0", "7", "1,200", "100,000"]
    said = ["a minute", "30 minutes", "an hour", "2.5 hours", "120 hours"]
    assert [duration(hours) for hours in (0, 0.5, 0.999, 2.54, 123)] == said
