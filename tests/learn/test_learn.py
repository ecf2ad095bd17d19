import datetime

import numpy as np
import pytest

import bnp

MONDAY = datetime.date(2024, 1, 1)


@pytest.fixture(scope="module")
def history():
    rng = np.random.default_rng(0)
    kinds = rng.integers(2, size=7000)
    return {
        "date": [MONDAY + datetime.timedelta(case // 10) for case in range(7000)],
        "kind": np.array(["knee", "heart"])[kinds],
        "duration": rng.normal(np.array([60, 200])[kinds], 10),
    }


def test_estimates_recover_the_distribution(history):
    guess = bnp.learn.estimate(history, {"kind": ["heart", "knee"]}, features=["kind"])
    assert guess.nominal == pytest.approx([200, 60], abs=1)
    assert guess.variances == pytest.approx([100, 100], rel=0.1)
    assert guess.deviations == pytest.approx([16.45, 16.45], rel=0.1)
    assert guess.r2 > 0.95


@pytest.mark.parametrize(("days", "cases"), [(1, 10), (7, 70)])
def test_the_budget_is_for_the_horizon(history, days, cases):
    guess = bnp.learn.estimate(
        history, {"kind": ["knee"] * cases}, features=["kind"], horizon_days=days
    )
    assert guess.budget == pytest.approx(1.28 * 10 * cases**0.5, rel=0.25)


def test_an_unknown_label_gets_an_estimate_and_an_unknown_column_an_error(history):
    assert 50 < bnp.learn.estimate(history, {"kind": ["eye"]}, features=["kind"]).nominal[0] < 210
    with pytest.raises(bnp.InputError, match="cases: unknown column 'kind'"):
        bnp.learn.estimate(history, {"kinds": ["eye"]}, features=["kind"])


def test_replay():
    outcome = bnp.learn.replay([[0, 1], [2]], [60, 70, 50], capacity=100)
    assert (outcome.utilization, outcome.overtime) == (0.75, 30)


def read(tmp_path, text, **options):
    (tmp_path / "log.csv").write_text(text)
    return bnp.learn.read_history(
        tmp_path / "log.csv", features=["kind"], duration=("in", "out"), **options
    )


@pytest.mark.parametrize(
    "row",
    [
        "2024-03-28,knee,2024-03-28T11:30:00,2024-03-28 13:00",
        "3/28/24,knee,3/28/24 11:30 AM,3/28/24 1:00 PM",
        "28.03.2024,knee,11:30,13:00",
        '28-Mar-24,knee,"March 28, 2024 11:30",28 Mar 2024 13:00',
    ],
)
def test_dates_and_times_as_people_write_them(tmp_path, row):
    expected = {"kind": ["knee"], "date": [datetime.date(2024, 3, 28)], "duration": [90]}
    assert read(tmp_path, f"Log\n\n Date ,KIND,In,Out\n{row}\n") == expected


def test_ambiguous_dates_and_backward_times_are_refused(tmp_path):
    text = "date,kind,in,out\n3/4/24,knee,11:30,13:00\n"
    with pytest.raises(bnp.InputError, match=r"line 2, column 'date'.*day_first"):
        read(tmp_path, text)
    assert read(tmp_path, text, day_first=True)["date"] == [datetime.date(2024, 4, 3)]
    with pytest.raises(bnp.InputError, match="cannot last -30 minutes"):
        read(tmp_path, text.replace("13:00", "11:00"), day_first=True)
