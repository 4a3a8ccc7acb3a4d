"""Sparse matrices for compiled code, kept as runs of neighbouring entries, which vectorize."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Array, Indices, Integers
from solver.scheme.compiled import inlined, summing

ROW, FIRST_COLUMN, FIRST_VALUE, LENGTH = range(4)


class Sparse(NamedTuple):
    values: Array
    runs: Integers
    """A row for each run, with the four columns above."""


def sparse(rows: Indices, columns: Indices, values: Array) -> Sparse:
    """From entries that are listed row by row."""
    kept = values != 0
    rows = rows[kept]
    columns = columns[kept]
    (first,) = np.nonzero((np.diff(rows, prepend=-1) != 0) | (np.diff(columns, prepend=0) != 1))
    runs = np.column_stack([rows[first], columns[first], first, np.diff(first, append=rows.size)])
    return Sparse(values[kept].astype(float), runs.astype(np.int64))


def from_dense(matrix: Array) -> Sparse:
    rows, columns = np.nonzero(matrix)
    return sparse(rows, columns, matrix[rows, columns])


@summing
def dot(first: Array, second: Array) -> float:
    total = 0.0
    for j in range(first.size):
        total += first[j] * second[j]
    return total


@inlined
def multiply(matrix: Sparse, vector: Array, out: Array) -> None:
    values = matrix.values
    runs = matrix.runs
    for row in range(out.size):
        out[row] = 0.0
    for run in range(runs.shape[0]):
        i = runs[run, FIRST_VALUE]
        j = runs[run, FIRST_COLUMN]
        length = runs[run, LENGTH]
        if length == 1:
            out[runs[run, ROW]] += values[i] * vector[j]
        else:
            out[runs[run, ROW]] += dot(values[i : i + length], vector[j : j + length])
