"""The skill "models": Newton steps from a leader, on quadratics fitted to the evaluations near it."""

import numpy as np

from islands.algorithms.adaptive.newton import balance, newton_steps
from islands.algorithms.adaptive.quadratics import fit
from islands.algorithms.adaptive.skills import Skill, extent
from islands.algorithms.interface import Space
from islands.algorithms.stored import Fields
from islands.arrays import Floats, Ints, Mask, Rows, State
from islands.kernels.eigen import diagonalize
from islands.kernels.jit import kernel
from islands.kernels.lanes import LANES, load, spread, store
from islands.kernels.matrices import blank, product

MOST_CONSTRAINTS = 32  # more are not modelled
MEMORY = 1500  # evaluations
_NEIGHBORS = 138  # at most, or three per variable
_STEPS_PER_FIT = LANES
_TO_AN_END = 0.3  # the part of the fits that minimize one objective alone
_RADII = (0.1, 2.5)  # of the steps, where the neighbors reach about 1
# At most: the scatter of the objectives' weights, the noise of a step, and its margin to a constraint.
_SCATTER, _NOISE, _MARGIN = 0.2, 1.6, 0.09
_HUGE = 1e50  # such a value is a penalty


class LocalModels(Skill):
    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        super().__init__(space, rng)
        d = self.n_var
        self.memory = np.empty(
            (d + self.n_obj, 0)
        )  # a column per evaluation: variables, objectives, constraints
        self.seen = 0
        self.curvatures = np.zeros((self.n_obj, d, d))
        self.neighbors = min((d + 1) * (d + 2) + 10, max(_NEIGHBORS, 3 * d))

    def observe(self, x: Floats, f: Floats, margins: Floats) -> None:
        """Remember evaluations, in place of the oldest. `margins` are at most 0 where a constraint is met."""
        outputs = np.concatenate((f, margins), axis=1) if 0 < margins.shape[1] <= MOST_CONSTRAINTS else f
        if self.seen == 0:
            self.memory = np.zeros((self.n_var + outputs.shape[1], MEMORY))
        self.seen = _remember(self.memory, self.seen, self.unit(x), outputs)

    def offspring(self, n: int, leaders: Rows) -> Floats | None:
        if self.seen < 2 * self.n_var + 4:
            return None
        fits = -(-n // _STEPS_PER_FIT)
        parts = [self._from_a_leader((n + i) // fits, leaders) for i in range(fits)]
        sound = [part for part in parts if part is not None]
        return np.concatenate(sound) if sound else None

    def _from_a_leader(self, n: int, leaders: Rows) -> Floats | None:
        x, f, _ = leaders
        rng, d, m, span = self.rng, self.n_var, self.n_obj, extent(f)
        shares = np.zeros(m)
        if rng.random() < _TO_AN_END:
            end = int(m * rng.random())
            shares[end], row = 1, f[:, end].argmin()
        else:
            shares[:], row = 1 / m, int(len(f) * rng.random() ** (1 if m > 1 else 3))
        center, held = self.unit(x[row]), min(self.seen, MEMORY)
        k = min(self.neighbors, held)
        distances = _distances(self.memory, held, center, f[row], shares / span, 4 if m > 1 else 1)
        found = _fitted(self.memory, distances.argpartition(k - 1)[:k], center, f[row], self.curvatures)
        if not np.isfinite(self.curvatures.sum()):
            self.curvatures = np.zeros((m, d, d))
            return None
        luck, noise = rng.random((4, LANES)), rng.standard_normal((d + m, LANES))
        steps = _steps(n, center, self.smooth, *found, self.curvatures, span, shares, luck, noise)
        return steps if len(steps) else None

    def state(self) -> State:
        return {"memory": self.memory.copy(), "seen": self.seen, "curvatures": self.curvatures.copy()}

    def restore(self, state: State) -> None:
        with Fields(state) as fields:
            self.seen = fields.whole("seen")
            self.memory = fields.array("memory", None, MEMORY if self.seen else 0)
            self.curvatures = fields.array("curvatures", *self.curvatures.shape)
            if len(self.memory) < self.n_var + self.n_obj:
                raise ValueError("memory lacks variables or objectives.")


@kernel
def _remember(memory: Floats, seen: int, x: Floats, outputs: Floats) -> int:
    """Write the rows without penalties or missing values into the ring, and return how many it has seen."""
    d = x.shape[1]
    for i in range(len(x) if d + outputs.shape[1] == len(memory) else 0):
        sound = True
        for k in range(outputs.shape[1]):
            sound &= abs(outputs[i, k]) < _HUGE
        if sound:
            for k in range(len(memory)):
                memory[k, seen % memory.shape[1]] = x[i, k] if k < d else outputs[i, k - d]
            seen += 1
    return seen


@kernel
def _distances(memory: Floats, held: int, x: Floats, f: Floats, scales: Floats, power: int) -> Floats:
    """A product of the distances in the variables and in the objectives.

    The second counts for more: it follows a narrow valley, and leaves out what lies beyond a cliff.
    """
    distances = np.zeros(MEMORY)
    for block in range(0, held, LANES):
        j = min(block, MEMORY - LANES)
        apart = unlike = spread(0.0)
        for k in range(len(x)):
            offset = load(memory, k, j) - x[k]
            apart = apart + offset * offset
        for k in range(len(f)):
            offset = (load(memory, len(x) + k, j) - f[k]) * scales[k]
            unlike = unlike + offset * offset
        for _ in range(power):
            apart = apart * (unlike + 1e-30)
        store(apart, distances, j)
    return distances[:held]


@kernel
def _fitted(
    memory: Floats, near: Ints, x: Floats, f: Floats, curvatures: Floats
) -> tuple[Floats, Floats, Floats]:
    """The `fit` around x to these evaluations. The objectives count from f."""
    d, m, q = len(x), len(f), len(memory) - len(x)
    offsets, outputs = blank(len(near), d), blank(len(near), q + m)
    for i in range(len(near)):
        for v in range(d):
            offsets[i, v] = memory[v, near[i]] - x[v]
        for c in range(q):
            outputs[i, c] = memory[d + c, near[i]] - (f[c] if c < m else 0.0)
    return fit(offsets, outputs, q, curvatures)


@kernel
def _steps(
    n: int,
    center: Floats,
    smooth: Mask,
    basis: Floats,
    values: Floats,
    gradients: Floats,
    curvatures: Floats,
    span: Floats,
    shares: Floats,
    luck: Floats,
    noise: Floats,
) -> Floats:
    """n points, or none if the model is degenerate. `luck` is uniform and `noise` normal, with a lane per point."""
    d, m, q = len(center), len(span), len(values)
    # The limits are the constraints, and then the variables' bounds.
    slopes, low, high = blank(d, q + d), np.zeros(q + d), np.zeros(q + d)
    for c in range(q):
        low[c], high[c] = -np.inf, -values[c]
        for v in range(d):
            slopes[v, c] = gradients[v, c] / (span[c] if c < m else 1.0)
    for v in range(d):
        slopes[v, q + v] = 1.0
        if smooth[v]:
            low[q + v], high[q + v] = -center[v], 1.0 - center[v]
    slopes = product(basis, d, slopes)

    # The objectives' weights decide the Hessian, which then refines the weights.
    curvature, steepest = np.zeros(d), 0.0
    for v in range(d):
        for c in range(m):
            steepest += slopes[v, c] * slopes[v, c]
    for v in range(d):
        curvature[v] = np.sqrt(steepest) + 1e-100
    weights, hessian, pull = balance(slopes, low, high, curvature, shares), blank(d, d), 0.0
    for v in range(d):
        for c in range(m):
            for w in range(d):
                hessian[v, w] += weights[c] / span[c] * curvatures[c, v, w]
        part = 0.0
        for i in range(q + d):
            part += weights[i] * slopes[v, i]
        pull += part * part
    eigenvalues, largest = diagonalize(product(product(hessian, d, basis), d, basis), slopes), 0.0
    for v in range(d):
        largest = max(largest, abs(eigenvalues[v]))
    for v in range(d):
        eigenvalues[v] = abs(eigenvalues[v]) + (1e-9 * largest + 1e-100)
        curvature[v] = eigenvalues[v] + np.sqrt(pull) / _RADII[1]
    weights = balance(slopes, low, high, curvature, shares)

    multipliers, radii, margins = blank(q + d, LANES), np.zeros(LANES), np.zeros(LANES)
    for i in range(q + d):
        scatter = _SCATTER * load(luck, 0, 0) * load(noise, d + i, 0) if m > 1 and i < m else spread(0.0)
        store(weights[i] * (1.0 + scatter), multipliers, i, 0)
    for v in range(d):
        store(_NOISE * load(luck, 2, 0) * load(noise, v, 0), noise, v, 0)
    for j in range(LANES):
        radii[j] = _RADII[0] * (_RADII[1] / _RADII[0]) ** luck[1, j]
        margins[j] = _MARGIN * luck[3, j] * luck[3, j]
    steps = newton_steps(slopes, low, high, eigenvalues, m, multipliers, radii, noise, margins)

    moves, x, total = product(slopes, q + d, steps), np.zeros((n, d)), 0.0
    for v in range(d):
        # The limits are only nearly met, and a variable that a bound holds should lie on it exactly.
        bound = 1.0 if weights[q + v] > 0.0 else 0.0
        held = weights[q + v] != 0.0 and abs(center[v] - bound) < 0.01
        for j in range(n):
            x[j, v] = center[v] if not smooth[v] else bound if held else center[v] + moves[q + v, j]
            total += moves[q + v, j]
    return x if abs(total) < np.inf else np.zeros((0, d))
