"""Every judge takes the usual containers and number types alike, and no other kind."""

import logging
import os
import sys
from collections import deque
from decimal import Decimal
from fractions import Fraction
from functools import cache
from types import MappingProxyType

import numpy as np
import pandas as pd
import pytest
from coursework import SOURCES, answer_cells, answers, read

from capkc.paper.preliminaries import Graphic, Node
from capkc.teach import kit
from capkc.teach.checks import cases, task_named
from capkc.teach.judging.trials import first_failure


@cache
def references():
    "The reference answer to each task."
    found = {}
    for path in SOURCES:
        notebook, names = read(path), {"check": lambda task, f, seed: found.update({task: f})}
        code = [cell for cell in notebook.cells if cell.cell_type == "code"]
        exec(code[0].source.replace(" check,", ""), names)
        for cell in code:
            if cell in answer_cells(notebook).values() or cell.source.startswith("check("):
                exec(cell.source, names)
    return found


def recast(value, number, sequence=list, table=dict):
    def again(part):
        return recast(part, number, sequence, table)

    if value is None or isinstance(value, Node):
        return value
    if isinstance(value, Graphic):
        return Graphic(value.G, recast(value.L, number), number(value.k), number(value.p))
    if isinstance(value, dict):
        return table({key: again(entry) for key, entry in value.items()})
    return sequence([again(part) for part in value]) if np.iterable(value) else number(value)


def whole_as(kind):
    return lambda x: kind(x) if isinstance(x, int) else x


def as_array(parts):
    flat = all(isinstance(part, Node) for part in parts) or all(map(np.isscalar, parts))
    return np.array(parts) if flat else tuple(parts)


def as_series(entries):
    return pd.Series(entries.values(), pd.Index(entries, tupleize_cols=False), dtype=object)


ALIKE = [
    (whole_as(np.int64), as_array, as_series),
    (whole_as(np.float64), iter, MappingProxyType),
    (lambda x: x if isinstance(x, Fraction) else Decimal(x), deque, dict),
    (Fraction, tuple, dict),
]
TASKS = sorted(references())


def tried(name, change):
    task, answer = task_named(name), references()[name]
    some = next(iter(cases(task, "hidden", 0).values()))[:3]
    return first_failure(task, lambda *arguments: change(answer(*arguments)), some)


@pytest.mark.parametrize("name", TASKS)
def test_the_types_of_a_right_answer_do_not_matter(name):
    for types in ALIKE:
        assert tried(name, lambda result, types=types: recast(result, *types)) is None


@pytest.mark.parametrize("name", TASKS)
def test_text_is_not_taken_for_numbers_or_vertices(name):
    def spoiled(value):
        if isinstance(value, dict):
            return {key: str(entry) for key, entry in value.items()}
        if isinstance(value, Node | Graphic) or not np.iterable(value):
            return str(value)
        return [spoiled(part) for part in value]

    assert "is asked for" in tried(name, spoiled).why


@pytest.mark.parametrize("kind", [np.float64, np.float32, np.longdouble])
def test_arrays_of_floats_are_a_trap(kind):
    def trap(n):
        return (2 * np.arange(n) + 1.01).astype(kind), 2 * np.arange(n)

    assert kit.grade("thresholds.trap", trap, points=4, seed=0) == 4


def test_a_position_between_two_thresholds_is_refused():
    gallop = references()["thresholds.gallop"]
    assert "whole" in tried("thresholds.gallop", lambda j: j + 0.3125).why
    between = kit.grade("thresholds.gallop", lambda n, ask: ask(0.5), points=4, seed=0)
    floats = kit.grade(
        "thresholds.gallop", lambda n, ask: gallop(n, lambda i: ask(float(i))), points=4, seed=0
    )
    assert (between, floats) == (0, 4)


@pytest.mark.parametrize("task", ["skeleton.minimum", "skeleton.built"])
def test_algorithm_2_as_it_stands_solves_no_variation(task):
    namespace = {"ball": kit.ball, "facilities": kit.facilities}
    exec(answers("wrong")["candidates_with_minimum"], namespace)
    assert kit.grade(task, namespace["candidates_with_minimum"], points=4, seed=0) <= 1


def test_nothing_reaches_standard_error(capfd):
    log = logging.Logger("student")
    log.addHandler(logging.StreamHandler(sys.stderr))

    def trap(n):
        log.warning("thinking")
        os.write(2, b"from compiled code")
        return references()["thresholds.trap"](n)

    assert kit.grade("thresholds.trap", trap, points=4, seed=0) == 4
    assert capfd.readouterr().err == ""
