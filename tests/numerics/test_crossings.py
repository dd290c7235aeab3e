import numpy as np

from fourfold.numerics.crossings import first_crossing, scan

PATH = np.linspace(0, 10, 11)


def crossing(function, size, path=PATH):
    return first_crossing(function, path, scan(function, np.arange(size), np.tile(path, (size, 1))))


def test_the_first_of_several_crossings_in_either_direction():
    def wave(x, rows):
        return -np.cos(x)

    np.testing.assert_allclose(crossing(wave, 1), np.pi / 2)
    np.testing.assert_allclose(crossing(wave, 1, PATH[7::-1]), 3 * np.pi / 2)


def test_a_peak_between_two_points_counts_only_if_it_reaches_zero():
    height = np.array([1e-8, -1e-8])

    def peak_then_rise(x, rows):
        return np.maximum(height[rows] - (x - 3.4) ** 2, x - 8.5)

    np.testing.assert_allclose(crossing(peak_then_rise, 2), [3.4 - 1e-4, 8.5])


def test_functions_that_never_cross():
    level = np.tile([1.0, -1.0], 300)
    found = crossing(lambda x, rows: level[rows], level.size)
    np.testing.assert_array_equal(found, np.tile([0.0, np.nan], 300))
