"""Reading the files that a release stored."""

import csv
import sqlite3
from contextlib import closing

import numpy as np


def table(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def column(path, name):
    return np.array([float(row[name]) for row in table(path)])


def outcomes(path):
    with closing(sqlite3.connect(f"file:{path}?immutable=1", uri=True)) as database:
        return set(database.execute("SELECT key, metrics, cause, is_error FROM outcomes"))


def leaves(tree, prefix=""):
    if not isinstance(tree, dict):
        return {prefix: tree}
    return {k: v for name in tree for k, v in leaves(tree[name], f"{prefix}.{name}").items()}
