"""Slow, literal twins of the fast paths. They share no code with the product, except that a model gives its numbers."""

import math

import numpy as np
from scipy import optimize, special


def _matern(r, smoothness):
    def correlation(u):
        return 2 ** (1 - smoothness) / math.gamma(smoothness) * u**smoothness * special.kv(smoothness, u)

    return 1 - correlation(r * optimize.brentq(lambda u: correlation(u) - math.exp(-3), 1e-3, 50, xtol=1e-14))


def _unit(structure, lag):
    east, north = lag[0], lag[1] if len(lag) > 1 else 0.0
    angle = math.radians(structure.azimuth)
    along, across = east * math.sin(angle) + north * math.cos(angle), east * math.cos(angle) - north * math.sin(angle)
    r = math.hypot(along / structure.range, across / (structure.minor_range or structure.range))
    if len(lag) == 3:
        assert structure.minor_range is None
        r = math.hypot(r, lag[2] / (structure.vertical_range or structure.range))
    if r == 0:
        return 0.0
    return {
        "spherical": lambda: 1.5 * r - 0.5 * r**3 if r < 1 else 1.0,
        "exponential": lambda: 1 - math.exp(-3 * r),
        "gaussian": lambda: 1 - math.exp(-3 * r * r),
        "cubic": lambda: 7 * r**2 - 35 / 4 * r**3 + 7 / 2 * r**5 - 3 / 4 * r**7 if r < 1 else 1.0,
        "circular": lambda: 1 - 2 / math.pi * (math.acos(r) - r * math.sqrt(1 - r * r)) if r < 1 else 1.0,
        "matern": lambda: _matern(r, structure.smoothness),
        "hole": lambda: 1 - math.sin(r) / r,
        "power": lambda: r**structure.exponent,
        "linear": lambda: r,
    }[structure.shape]()


def gamma(model, lag, first=0, second=0, block=False):
    total = 0.0
    for structure in model.structures:
        if structure.shape == "nugget":
            unit = float(block or any(lag))
        else:
            unit = 1 - math.prod(1 - _unit(part, lag) for part in (structure, *structure.factors))
        total += structure.sills[first, second] * unit
    return total


def neighbours(points, target, rule, exclude=-1):
    """Rows by the rule's own words. Coordinates must be exact in binary wherever distances tie."""
    lags = points - target
    squares = (lags**2).sum(axis=1)
    order = sorted(range(len(points)), key=lambda row: (squares[row], *points[row]))
    order = [row for row in order if row != exclude and (rule.radius is None or squares[row] <= rule.radius**2)]
    if not rule.max_points:
        return sorted(order)
    sector = (
        np.arctan2(lags[:, 0], lags[:, 1]) % (2 * np.pi) // (2 * np.pi / rule.sectors)
        if rule.sectors > 1
        else 0 * squares
    )
    quota = math.ceil(rule.max_points / rule.sectors)
    return sorted(row for each in range(rule.sectors) for row in [row for row in order if sector[row] == each][:quota])


def krige(variables, model, target, rule, *, means=None, degree=0, covariate=None, offsets=None):
    """Estimate, variance, weights and multipliers, from the bordered system in variogram form."""
    chosen = [(number, row) for number, each in enumerate(variables) for row in neighbours(each.points, target, rule)]
    if sum(number == 0 for number, _ in chosen) < rule.min_points:
        return np.nan, np.nan, None, None
    kinds = np.array([number for number, _ in chosen])
    points = np.array([variables[number].points[row] for number, row in chosen]) - target
    values = np.array([variables[number].values[row] for number, row in chosen])
    errors = [0 if variables[number].errors is None else variables[number].errors[row] for number, row in chosen]
    block = offsets is not None
    offsets = offsets if block else np.zeros((1, len(target)))
    left = np.array(
        [[gamma(model, p - q, a, b) for q, b in zip(points, kinds)] for p, a in zip(points, kinds)]
    ) - np.diag(errors)
    right = np.array([np.mean([gamma(model, p - o, a, 0, block) for o in offsets]) for p, a in zip(points, kinds)])
    within = np.mean([gamma(model, a - b, 0, 0, block) for a in offsets for b in offsets])
    if means is not None:
        sills = sum(structure.sills for structure in model.structures)
        weights = np.linalg.solve(sills[np.ix_(kinds, kinds)] - left, sills[kinds, 0] - right)
        return (
            means[0] + weights @ (values - np.array(means)[kinds]),
            sills[0, 0] - within - weights @ (sills[kinds, 0] - right),
            weights,
            [],
        )

    def terms(p):
        products = [p[i] * p[j] for i in range(len(p)) for j in range(i, len(p))]
        return [[], list(p), [*p, *products]][degree]

    drift = [(kinds == number) * 1.0 for number in np.unique(kinds)]
    wanted = [float(number == 0) for number in np.unique(kinds)]
    drift += [np.array(column) * (kinds == 0) for column in zip(*map(terms, points))]
    wanted += [np.mean(column) for column in zip(*map(terms, offsets))]
    if covariate is not None:
        drift.append(np.array([variables[0].covariates[row, 0] if number == 0 else 0 for number, row in chosen]))
        wanted.append(covariate)
    drift = np.array(drift)
    solution = np.linalg.solve(
        np.block([[left, drift.T], [drift, np.zeros((len(drift),) * 2)]]), np.append(right, wanted)
    )
    return (
        solution[: len(points)] @ values,
        solution @ np.append(right, wanted) - within,
        solution[: len(points)],
        solution[len(points) :],
    )


def variogram(points, values, width, reach, azimuth=None, tolerance=22.5, bandwidth=np.inf):
    """For each class with pairs: the distances, and the values at the two ends."""
    classes = {}
    for i in range(len(points)):
        for j in range(i):
            lag = points[i] - points[j]
            length = math.hypot(*lag)
            if not 0 < length <= reach:
                continue
            if azimuth is not None:
                off = abs((math.degrees(math.atan2(lag[0], lag[1])) - azimuth + 90) % 180 - 90)
                if off > tolerance or length * math.sin(math.radians(off)) > bandwidth:
                    continue
            classes.setdefault(math.ceil(length / width), []).append((length, values[i], values[j]))
    return {number: np.array(classes[number]).T for number in sorted(classes)}
