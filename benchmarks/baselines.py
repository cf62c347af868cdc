"""What someone would run without capkc. Each returns the optimum, or `None` at the cap."""

import pulp

from capkc import Instance


def textbook_milp(instance: Instance, cap: float) -> float | None:
    "The assignment model, with a variable for the radius, in PuLP on HiGHS."
    d, L = instance.distances.matrix, instance.L
    C, F = range(instance.n_clients), range(instance.n_facilities)
    model = pulp.LpProblem("k_center", pulp.LpMinimize)
    radius = model.add_variable("radius", 0)
    y = [model.add_variable(f"y_{u}", cat="Binary") for u in F]
    x = [[model.add_variable(f"x_{v}_{u}", cat="Binary") for u in F] for v in C]
    model += radius
    model += pulp.lpSum(y) == instance.k
    model += pulp.lpSum(x) == instance.p
    for u in F:
        model += pulp.lpSum(x[v][u] for v in C) <= int(L[u]) * y[u]
    for v in C:
        model += pulp.lpSum(x[v]) <= 1
        model += pulp.lpSum(float(d[v, u]) * x[v][u] for u in F) <= radius
        for u in F:
            model += x[v][u] <= y[u]
    model.solve(pulp.HiGHS(msg=False, timeLimit=cap))
    return _optimum(model)


def spopt_pcenter(instance: Instance, cap: float) -> float | None:
    "spopt's `PCenter` on HiGHS. It has neither capacities nor outliers."
    from spopt.locate import PCenter

    model = PCenter.from_cost_matrix(instance.distances.matrix, p_facilities=instance.k)
    model.problem.solve(pulp.HiGHS(msg=False, timeLimit=cap))
    return _optimum(model.problem)


def spopt_mclp(instance: Instance, radius: float, cap: float) -> float | None:
    "spopt's `MCLP` on HiGHS: the most demand within `radius`."
    from spopt.locate import MCLP

    model = MCLP.from_cost_matrix(instance.distances.matrix, instance.weights, radius, instance.k)
    model.problem.solve(pulp.HiGHS(msg=False, timeLimit=cap, gapRel=0))
    return _optimum(model.problem)


def spopt_lscp(instance: Instance, radius: float, cap: float) -> float | None:
    "spopt's `LSCP` on HiGHS: the fewest facilities that reach every client within `radius`."
    from spopt.locate import LSCP

    model = LSCP.from_cost_matrix(instance.distances.matrix, radius)
    model.problem.solve(pulp.HiGHS(msg=False, timeLimit=cap))
    return _optimum(model.problem)


def _optimum(model: pulp.LpProblem) -> float | None:
    # PuLP's own status says "optimal" for any answer, even at the time limit.
    proven = model.solverModel.getModelStatus().name == "kOptimal"
    return float(pulp.value(model.objective)) if proven else None
