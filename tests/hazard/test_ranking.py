import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from hurrsim.extremes.empirical import LargestPeaks, poisson_band, rank_peaks
from hurrsim.extremes.largest import LargestPeaksInRows

SITES = 3
PEAKS = st.lists(st.tuples(st.integers(0, SITES - 1), st.integers(0, 40)), max_size=40)


def as_arrays(peaks):
    return np.array([site for site, _ in peaks], np.int32), np.array([speed for _, speed in peaks], np.float32)


@given(batches=st.lists(PEAKS, max_size=5), kept=st.integers(1, 12))
def test_the_heaps_hold_what_a_full_sort_gives_and_no_floor_is_too_high(batches, kept):
    heaps = LargestPeaks(SITES, kept)
    speeds = [[0] * kept for _ in range(SITES)]
    for peaks in batches:
        heaps.add(*as_arrays(peaks))
        for site, speed in peaks:
            speeds[site].append(speed)
    expected = np.array([sorted(own, reverse=True)[:kept] for own in speeds])
    assert (heaps.floors <= expected[:, -1]).all()
    np.testing.assert_array_equal(heaps.descending(), expected)


def keep_in_rows(peaks, kept, batch, foresees):
    """Feed peaks, as [storm, site], to the keeper; return its result and how many of them were above the floors."""
    largest = LargestPeaksInRows(peaks.shape[1], kept, batch, foresees)
    taken = 0
    for done, speeds in enumerate(peaks, start=1):
        for site in np.flatnonzero(speeds > largest.floors):
            largest.rows[site, largest.counts[site]] = speeds[site]
            largest.counts[site] += 1
            taken += 1
        if done % batch == 0 or done == len(peaks):
            largest.end_batch(done / len(peaks))
    return largest.descending(), taken


@given(
    seed=st.integers(0, 2**32),
    storms=st.integers(0, 400),
    kept=st.integers(1, 80),
    batch=st.integers(1, 30),
    trend=st.sampled_from([-0.5, 0, 0.5]),
    foresees=st.booleans(),
)
def test_the_rows_give_a_full_sort_or_say_that_they_foresaw_wrongly(seed, storms, kept, batch, trend, foresees):
    speeds = np.random.default_rng(seed).integers(0, 40, (storms, SITES)) + trend * np.arange(storms)[:, None]
    peaks = (speeds - speeds.min(initial=0)).astype(np.float32)
    found, _ = keep_in_rows(peaks, kept, batch, foresees)
    if found is not None or not foresees:
        np.testing.assert_array_equal(found, -np.sort(-np.pad(peaks, ((0, kept), (0, 0))).T)[:, :kept])


def test_foreseen_floors_spare_most_peaks_and_fail_if_the_strongest_storms_come_first():
    peaks = np.random.default_rng(0).gumbel(30, 5, (10_000, 1)).astype(np.float32)
    found, taken = keep_in_rows(peaks, 500, 20, foresees=True)
    assert found is not None and taken < 0.5 * keep_in_rows(peaks, 500, 20, foresees=False)[1]
    assert keep_in_rows(-np.sort(-peaks, axis=0), 500, 20, foresees=True)[0] is None


def test_equal_peaks_rank_by_the_tie_breaker_or_as_they_came():
    sites, speeds = as_arrays([(1, 30), (0, 20), (1, 30), (1, 45)])
    order, rank = rank_peaks(sites, speeds)
    assert (order.tolist(), rank.tolist()) == ([1, 3, 0, 2], [0, 0, 1, 2])
    assert rank_peaks(sites, speeds, tie_breaker=np.array([9, 9, 2, 9]))[0].tolist() == [1, 3, 2, 0]


def test_the_band_of_a_count_is_that_of_scipys_poisson_distribution():
    means = np.concatenate([np.geomspace(1e-9, 1e7, 500), 100_000 / np.arange(1, 3001)])
    np.testing.assert_array_equal(poisson_band(means), stats.poisson.ppf([[0.025], [0.975]], means))
