"""Chooses the way to draw worlds that fit the reports on supply."""

from georel.core.chances import Chances
from georel.core.errors import InputError
from georel.core.question import Question
from georel.decisions.evidence.fields import Conditioned
from georel.decisions.evidence.grounds import Ground, ListedGround, NormalGround
from georel.decisions.evidence.islands import Islands
from georel.decisions.evidence.noise import noise_of
from georel.decisions.evidence.reports import Report, Reports
from georel.decisions.evidence.scoring import Scorer
from georel.decisions.evidence.weighing import Weighing


def sampler_for(
    scorer: Scorer,
    chances: Chances,
    reports: Reports,
    question: Question,
    prior: Chances | None = None,
) -> Weighing | Islands:
    """`chances` are given the reports on components; with the `prior`, listed fields mix faster."""
    weighing = Weighing(scorer, chances, question)
    if weighing.serves():
        return weighing
    islands = Islands(scorer, _ground(chances, prior or chances, reports, question.seed), question)
    if islands.hardest:
        raise improbable(reports, islands.hardest)
    return islands


def improbable(reports: Reports, unmet: list[Report]) -> InputError:
    """The error for reports that no world met."""
    return reports.error(
        "the reports are impossible, or too improbable to sample. No state was found that also "
        "meets",
        unmet,
        "Check them, give them a reliability below 1, or try --method exact.",
    )


def _ground(chances: Chances, prior: Chances, reports: Reports, seed: int) -> Ground:
    if isinstance(chances, Conditioned):
        return NormalGround(chances)
    if (noise := noise_of(prior)) is None:
        return ListedGround(chances)
    return NormalGround(Conditioned(prior, noise, reports, seed))
