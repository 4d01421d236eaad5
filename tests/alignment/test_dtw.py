import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from alignment import dtw
from alignment.conversion import convert_timbre


def cheapest_total(errors, prices):
    totals = np.full(np.add(errors.shape, 1), np.inf)
    totals[0, 0] = 0
    for row, column in np.ndindex(errors.shape):
        off_diagonal = min(totals[row, column + 1], totals[row + 1, column]) + prices[column]
        totals[row + 1, column + 1] = errors[row, column] + min(totals[row, column], off_diagonal)
    return totals[-1, -1]


@given(st.integers(1, 25), st.integers(1, 25), st.integers(0, 99), st.sampled_from([0.5, np.inf]))
def test_the_path_is_the_cheapest_of_all(rows, columns, seed, outside):
    random = np.random.default_rng(seed)
    first, second, prices = random.normal(size=(rows, 3)), random.normal(size=(columns, 3)), random.random(columns)
    errors = np.square(first[:, None] - second).sum(axis=2)
    errors[:, [0, -1]] = np.minimum(errors[:, [0, -1]], outside)

    path = dtw.warping_path(first, second, dtw.Costs(prices, outside))

    steps = np.diff(path, axis=0)
    assert path[0].tolist() == [0, 0]
    assert path[-1].tolist() == [rows - 1, columns - 1]
    assert {tuple(step) for step in steps} <= {(1, 1), (1, 0), (0, 1)}
    total = errors[tuple(path.T)].sum() + prices[path[1:, 1]][steps.sum(axis=1) == 1].sum()
    assert np.isclose(total, cheapest_total(errors, prices))


def test_long_sequences_get_the_exact_path_from_a_band(monkeypatch):
    random = np.random.default_rng(0)
    columns = np.repeat(random.normal(size=(120, 6)), 25, axis=0) + random.normal(0, 0.2, (3000, 6))
    frames = np.cumsum(1 + 0.4 * np.sin(np.arange(2900) / 300)).astype(int).clip(0, 2999)
    rows = np.delete(columns[frames], slice(1000, 1400), axis=0)
    exact = dtw.warping_path(rows, columns)
    monkeypatch.setattr(dtw, "_MOST_CELLS", 1000)
    monkeypatch.setattr(dtw, "_COARSE_RADIUS", 60)
    banded = dtw.warping_path(rows, columns)
    assert np.isclose(*(np.square(rows[path[:, 0]] - columns[path[:, 1]]).sum() for path in (banded, exact)))


def test_conversion_learns_a_different_change_for_each_kind_of_frame():
    random = np.random.default_rng(0)
    kinds = random.integers(0, 2, (1200, 1)) * 2 - 1
    source = 3 * kinds + random.normal(size=(1200, 4))
    target = kinds * source  # no single linear map does this
    converted = convert_timbre(source, target, np.repeat(np.arange(600)[:, None], 2, axis=1), mixtures=2)
    assert np.square(converted - target)[600:].mean() < 0.3 * target.var()
