"""Components under correlated shaking as one normal each, which `--method scm` works on."""

import numpy as np
from scipy.sparse import csr_array

from georel.core.arrays import Floats, Ints
from georel.core.chances import Latent
from georel.damage.marginals import Marginals, Quadrature
from hazard.base import MEASURES
from hazard.fields.covariance import AT_ONE_SITE, within_event_correlation

EQUIVALENT_CURVES = (
    "Pipes, and other components that do not follow one lognormal curve, take the lognormal curve "
    "with the same chance of failure and the same mean slope, placed where their damage is centred."
)


def latent_form(
    quadrature: Quadrature,
    found: Marginals,
    motion: Floats,
    unless: Ints,
    components: Ints,
    clustered: bool,
) -> Latent:
    """The form of some of the quadrature's outcomes, given what it `found` under this motion.

    A closure and its collapse (a row of `unless`) share one normal; the closure's chance
    then includes collapse.
    """
    stand_in = np.arange(len(found.loading))
    stand_in[unless[:, 1]] = unless[:, 0]
    outcomes, row = np.unique(stand_in[components], return_inverse=True)

    strands = quadrature.strands
    wanted = np.isin(strands.outcome, outcomes)
    owner, measure = np.searchsorted(outcomes, strands.outcome[wanted]), strands.measure[wanted]
    term = strands.central_terms(found.share)[wanted]
    tau, phi = motion[1, quadrature.outcomes.probe[term]], found.phi[term]
    sigma = np.maximum(np.hypot(tau, phi), np.finfo(float).tiny)
    tau, phi = tau / sigma, phi / sigma
    shaking = within_event_correlation(strands.positions[term], measure, clustered=clustered)
    shaking *= np.outer(phi, phi)
    shaking += AT_ONE_SITE[np.ix_(measure, measure)] * np.outer(tau, tau)

    weights = _regress(found.loading[outcomes], owner, measure)
    mix = csr_array((weights, (owner, np.arange(len(owner)))), (len(outcomes), len(owner)))
    correlation = mix @ (mix @ shaking).T
    excess = np.sqrt(np.maximum(np.diag(correlation), 1))
    correlation /= np.outer(excess, excess)
    np.fill_diagonal(correlation, 1)
    exact = quadrature.plain[strands.outcome[wanted]].all()
    return Latent(
        found.average.failure[components],
        correlation[np.ix_(row, row)],
        () if exact else (EQUIVALENT_CURVES,),
    )


def _regress(loading: Floats, owner: Ints, measure: Ints) -> Floats:
    """The weights on each owner's own measures that give it these correlations with them."""
    used = np.zeros(loading.shape, np.bool_)
    used[owner, measure] = True
    among = np.where(used[:, :, None] & used[:, None, :], AT_ONE_SITE, np.eye(len(MEASURES)))
    return np.linalg.solve(among, (loading * used)[..., None])[owner, measure, 0]
