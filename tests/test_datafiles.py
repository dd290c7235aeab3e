import csv
import io
import math

import numpy as np

from fourfold.datafiles import write_csv
from fourfold.results import Status

NUMBERS = {0.1: "0.1", -0.0: "0", 3.0: "3", 1e22: "1e+22", math.nan: "", -math.inf: "-inf"}
TEXTS = {
    "": "",
    'a "b", c': 'a "b", c',
    "a\rb": "a\rb",
    "a\nb": "a\nb",
    "=1": "'=1",
    Status.OK: "ok",
}


def read_back(columns, rows):
    file = io.StringIO(newline="")
    write_csv(file, columns, rows)
    return list(csv.reader(io.StringIO(file.getvalue(), newline="")))


def test_every_kind_of_column_reads_back():
    mixed, spelled = [None, 1, True, 1.0, np.float64(2.5), "-"], ["", "1", "True", "1", "2.5", "'-"]
    rows = list(zip(NUMBERS, TEXTS, mixed, strict=True)) * 400
    expected = list(map(list, zip(NUMBERS.values(), TEXTS.values(), spelled, strict=True))) * 400
    assert read_back(["a,b", "c", "d"], rows) == [["a,b", "c", "d"], *expected]


def test_a_row_of_one_blank_cell_is_kept():
    assert read_back(["a"], [[math.nan], [1.0]]) == [["a"], [""], ["1"]]
