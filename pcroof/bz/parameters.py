"""The weights of the Blake-Zisserman energy, and their defaults from a cloud's point spacing h and noise σ."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from pcroof.core.errors import SettingError
from pcroof.surface.sampling import Sampling

LEAST_KINK = 0.12  # change of gradient (7° on a flat roof) at which z falls to about a half
NOISE_KINKS = 2.2  # the same in units of σ/h, where that is more: noise leaves such kinks in u
EDGE_GRADIENT = 1.5  # gradient, beyond the free one, at which s falls to a half
FREE_GRADIENT = 1.75  # 60°: the steepest slope that does not count towards an edge
WIDTH = 0.05  # ε in spacings: a feature stays one node wide
SMOOTHING = 1.0  # spacings: the length (δ/µ)^¼ over which u is smoothed
XI = 1e-3  # ξh²: small enough that the first-order term does not bend u


@dataclass(frozen=True)
class Parameters:
    """The weights in the energy

    F = δ∫z²|∇²u|² + ξ∫s²|∇u − b|² + (α − β)∫(ε|∇s|² + (s − 1)²/4ε) + β∫(ε|∇z|² + (z − 1)²/4ε) + µ∫(u − g)²

    δ weighs smoothness, µ closeness to the data g, α the length of edges and β the length of creases. ε is
    the width of both, in metres, and ξ couples s to the gradient.

    b is the gradient of the data, cut off at the length `free_gradient`. Zanetti and Bruzzone have b = 0,
    under which a steep plane counts as a faint edge and is flattened.
    """

    alpha: float
    beta: float
    delta: float
    epsilon: float
    mu: float
    xi: float
    free_gradient: float = FREE_GRADIENT

    def stiffened(self, factor: float) -> "Parameters":
        """Return the weights with β multiplied by `factor` and α − β unchanged, which gives fewer creases."""
        return replace(self, alpha=self.alpha + (factor - 1) * self.beta, beta=factor * self.beta)


def derive(sampling: Sampling, smoothing: bool, given: Mapping[str, float]) -> Parameters:
    """Return the weights for a surface with this sampling. Those `given` by name stand, and the rest follow."""
    h = sampling.spacing
    # Without smoothing, the kinks of the raw noise must stay below the threshold.
    kink = max(LEAST_KINK, (NOISE_KINKS if smoothing else 8) * sampling.noise / h)
    delta = given.get("delta", 1.0)
    epsilon = given.get("epsilon", WIDTH * h)
    mu = given.get("mu", delta / (SMOOTHING * h) ** 4)
    xi = given.get("xi", XI * delta / h**2)
    beta = given.get("beta", 4 * epsilon * delta * (kink / h) ** 2)
    alpha = given.get("alpha", beta + 4 * epsilon * xi * EDGE_GRADIENT**2)
    if alpha <= beta:
        raise SettingError(f"alpha is {alpha:g}; it must be above beta, which is {beta:g}")
    return Parameters(alpha, beta, delta, epsilon, mu, xi, FREE_GRADIENT if smoothing else 0.0)
