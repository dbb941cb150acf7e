"""What a job is asked beyond reliability: a ranking, a retrofit plan, the recovery."""

from dataclasses import dataclass

from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.core.settings.decisions import RankSettings, RecoverySettings
from georel.core.settings.solving import SolveSettings
from georel.core.settings.study import Given
from georel.decisions.ranking import METHODS
from georel.study.case import Additions, Case
from georel.study.connectivity import connectivity_losses
from georel.study.ranking import ranked
from georel.study.recovering import recovered
from georel.study.retrofitting import retrofitted
from georel.study.stages import Watcher


@dataclass(frozen=True)
class Decisions:
    """The settings of those questions; `rank` is None unless the command is `rank`."""

    solving: SolveSettings
    recovery: RecoverySettings
    rank: RankSettings | None
    skipped: list[str]
    """The keys of a study file that only `rank` uses, under another command."""

    @classmethod
    def of(cls, given: Given, *, ranking: bool = False) -> "Decisions":
        """Check the settings, and refuse those that do not go together."""
        solving, recovery = given.group(SolveSettings), given.group(RecoverySettings)
        rank = given.group(RankSettings) if ranking else None
        if rank and solving.method not in METHODS:
            raise InputError(
                f"--method {solving.method} gives no importances. Use {', '.join(METHODS)}."
            )
        if recovery.days and solving.method == "all":
            raise InputError(
                "--days solves each day by one method. Name it, or leave out --method."
            )
        skipped = [name for name in RankSettings.model_fields if name in given.values and not rank]
        decisions = cls(solving, recovery, rank, skipped)
        several = "sweep" in given.values or len(given.values.get("scenario", ())) > 1
        decisions.refuse(several=several, observed="observed" in given.values)
        return decisions

    def refuse(self, *, several: bool, observed: bool) -> None:
        """A plan and a recovery are for one earthquake or set of events, before any report."""
        planning = self.rank is not None and self.rank.budget is not None
        if several and (planning or self.recovery.days):
            raise InputError(
                f"{'--candidates' if planning else '--days'} takes one earthquake, not a sweep or "
                "several scenarios. Name one, or weigh them by their rates with --events."
            )
        if observed and planning:
            raise InputError(
                "A retrofit is planned before the earthquake, and --observed describes what "
                "followed one. Leave out either that or --candidates."
            )
        if observed and self.recovery.days:
            raise InputError(
                "--days needs each component's state of damage, which the reports of --observed do "
                "not give. Leave out one of the two."
            )

    def answer(self, cases: list[Case], notes: Notes, watcher: Watcher) -> Additions:
        """The tables and figures that were asked for."""
        first, found = cases[0], Additions()
        self.refuse(several=len(cases) > 1, observed=bool(first.reports.each))
        if self.solving.connectivity_loss:
            found |= connectivity_losses(cases, notes, watcher)
        if self.recovery.days:
            notes.use(self.recovery)
            found |= recovered(first, self.recovery, self.solving, notes, watcher)
        if self.skipped:
            notes.warn(f"Only `georel rank` uses the study's {', '.join(self.skipped)}.")
        if self.rank is None:
            return found
        notes.use(self.rank)
        if self.rank.budget is not None:
            found |= retrofitted(first, self.rank.candidates, self.rank.budget, notes, watcher)
        return ranked(cases, self.rank, self.solving.method, notes, watcher) | found
