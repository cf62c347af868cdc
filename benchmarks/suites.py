"""One function for each piece of work. It yields rows of the table: work, target, measured."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from statistics import fmean, geometric_mean, median

from benchmarks import cases
from benchmarks.baselines import spopt_pcenter, textbook_milp
from benchmarks.cases import Case, uniform
from benchmarks.measure import Outcome, measure, measure_apart, timed
from capkc import Instance
from capkc.paper.wrap_up import approximate

Rows = Iterator[tuple[str, str, str]]
SEEDS = range(3)


def _span(values: Iterable[float], form: str) -> str:
    ordered = sorted(values)
    low, high = format(ordered[0], form), format(ordered[-1], form)
    return low if low == high else f"{low} to {high}"


def _against(
    baseline: Callable[[Instance, float], float | None], some: Iterable[Case], cap: float
) -> str:
    "Race `exact` with a baseline. One that reaches the cap is charged only the time until then."
    ours, theirs, capped = [], [], 0
    for case in some:
        outcome = measure(case, "exact")
        radius, seconds = timed(baseline, case.instance, cap)
        print(f"  {'':40} {baseline.__name__} {seconds:.2f} s  optimum {radius}", flush=True)
        # HiGHS stops at a relative gap of 1e-4.
        if radius is not None and not math.isclose(radius, outcome.radius, rel_tol=2e-4):
            sys.exit(f"{case.name}: exact gives {outcome.radius}, and the baseline {radius}")
        ours.append(outcome.seconds)
        theirs.append(seconds)
        capped += radius is None
    ratios = [slow / fast for slow, fast in zip(theirs, ours, strict=True)]
    return (
        f"{'over ' * bool(capped)}{geometric_mean(ratios):,.0f}× (least {min(ratios):,.0f}×): "
        f"{_span(ours, '.2f')} s against {_span(theirs, '.0f')} s"
        + f", stopped unfinished on {capped} of {len(ours)}"
        * bool(capped)
    )


def paper(cap: float) -> Rows:
    ours, theirs = [], []
    for case in (uniform(200, 10, seed) for seed in SEEDS):
        ours.append(measure(case, "paper"))
        run, seconds = timed(approximate, case.instance)
        print(f"  {'':40} literal LP {seconds:.2f} s  bound {run.tau:.6g}", flush=True)
        theirs.append(seconds)
    fast = [outcome.seconds for outcome in ours]
    yield (
        "`paper`, 200 points, against the literal LP",
        "10× faster",
        f"{geometric_mean(theirs) / geometric_mean(fast):.0f}×: "
        f"{_span(fast, '.2f')} s against {_span(theirs, '.0f')} s",
    )
    large = [measure(uniform(1000, 20, seed), "paper") for seed in SEEDS]
    yield (
        "`paper`, 1,000 points",
        "about 30 s",
        f"{_span((o.seconds for o in large), '.1f')} s; "
        f"radius / bound {_span((o.radius / o.bound for o in large), '.2f')}",
    )


def milp(cap: float) -> Rows:
    some = [uniform(100, k, seed) for k in (5, 10) for seed in SEEDS]
    work = "`exact`, 100 points, against the textbook MILP"
    yield work, "100× faster", _against(textbook_milp, some, cap)


def many(cap: float) -> Rows:
    for n, k, limit, target in (1000, 20, 10, 1.05), (10_000, 50, 30, 1.2), (100_000, 50, 60, 1.5):
        runs = [measure_apart(uniform(n, k, seed), "auto", limit) for seed in SEEDS]
        yield (
            f"`auto`, {n:,} points, k = {k}, {limit} s",
            f"radius / bound ≤ {target}; under 2 GB",
            f"{_span((o.radius / o.bound for o, _ in runs), '.3f')}; "
            f"{max(peak for _, peak in runs):,.0f} MB; "
            f"took at most {max(o.seconds for o, _ in runs):.1f} s",
        )


def awkward(cap: float) -> Rows:
    for case in cases.awkward():
        outcome = measure(case, "auto", 10)
        result = (
            f"radius / bound {outcome.radius / outcome.bound:.2f}; took {outcome.seconds:.1f} s"
        )
        yield f"`auto`, 10 s, {case.name}", "none", result


def _proven(outcomes: list[Outcome]) -> str:
    seconds = [outcome.seconds for outcome in outcomes]
    return (
        f"{sum(outcome.proven for outcome in outcomes)} of {len(outcomes)} proven; "
        f"median {median(seconds):.2f} s, longest {max(seconds):.1f} s"
    )


def _quality(outcomes: list[Outcome], references: list[float]) -> str:
    excess = [max(0, o.radius / best - 1) for o, best in zip(outcomes, references, strict=True)]
    hits = sum(e < 1e-9 for e in excess)
    return f"{hits} of {len(excess)}; mean excess {fmean(excess):.3%}"


def pmed(cap: float, data: Path) -> Rows:
    first = cases.pmed(data, 5)
    yield "`exact`, pmed1–5, against spopt", "50× faster", _against(spopt_pcenter, first, cap)
    outcomes = [measure(case, "exact", 60) for case in cases.pmed(data)]
    yield "`exact`, pmed1–40", "all proven", _proven(outcomes)


def published(cap: float, data: Path) -> Rows:
    some = list(cases.published(data, "ckc2023", "outliers"))
    auto, exact = ([measure(case, *run) for case in some] for run in (("auto", 10), ("exact", 60)))
    yield (
        "`auto`, 10 s, rows with capacities or outliers",
        "the optimum on 90%; mean excess ≤ 0.3%",
        _quality(auto, [case.published or math.nan for case in some]),
    )
    yield "`exact`, 60 s, the same rows", "90% proven", _proven(exact)


def unlisted(cap: float, data: Path) -> Rows:
    some = list(cases.held_out(data))
    auto, exact = ([measure(case, *run) for case in some] for run in (("auto", 10), ("exact", 60)))
    yield (
        "`auto`, 10 s, unlisted cases, against the bound of `exact`",
        "as on the listed rows",
        _quality(auto, [outcome.bound for outcome in exact]),
    )
    yield "`exact`, 60 s, the same cases", "as on the listed rows", _proven(exact)


def tsplib(cap: float, data: Path) -> Rows:
    outcomes = [measure(case, "auto", 10) for case in cases.published(data, "tsplib")]
    yield (
        "`auto`, 10 s, TSPLIB rows without capacities, 226 to 3,038 points",
        "none",
        "the published radius on "
        + _quality(outcomes, [(o.case.published or math.nan) + 0.005 for o in outcomes])
        + f"; {sum(o.proven for o in outcomes)} proven",
    )


GENERATED = {suite.__name__: suite for suite in (paper, milp, many, awkward)}
FROM_FILES = {suite.__name__: suite for suite in (pmed, published, unlisted, tsplib)}
