"""Random systems with reports, and their posteriors by brute force."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from georel.core.correlated import Correlated
from georel.core.question import Question
from georel.decisions.evidence import Report, Reports, Things, Update
from tests.oracles import all_states, random_system, state_chances


class Case:
    """A random system, in which the last component may be a collapse, and reports on it."""

    def __init__(self, seed, kinds=("thing", "supply", "system"), targets=2, most=8):
        rng = self.rng = np.random.default_rng(seed)
        system, self.failure = random_system(seed, most_components=most)
        rows = np.arange(system.n_components)
        if seed % 3 == 0 and len(rows) > 1:
            rows[-1] = 0
            both = (
                np.vstack([owners, owners[owners[:, 0] == 0] + [len(rows) - 1, 0]])
                for owners in (system.link_owners, system.node_owners)
            )
            system = replace(system, link_owners=next(both), node_owners=next(both))
        self.system, self.targets = system, np.unique(system.search_order[-targets:])
        self.down, self.cut_off = all_states(system)
        self.failed = np.column_stack([self.down[:, rows == r].any(axis=1) for r in set(rows)])
        each = [self._report(n, rng.choice(kinds)) for n in range(rng.integers(1, 5))]
        self.reports = Reports("reports", Things.of(rows), tuple(each))
        self.question = Question(targets=self.targets, seed=seed, threads=1)

    def _report(self, number, kind):
        rng = self.rng
        report = Report(f"<{number}>", bool(rng.integers(2)), rng.choice([1, 1, 0.9, 0.6]))
        if kind == "thing":
            return report._replace(thing=int(rng.integers(self.failed.shape[1])))
        nodes = self.targets.tolist() if kind == "system" else [rng.integers(self.system.n_nodes)]
        return report._replace(nodes=tuple(nodes))

    def weight(self, prior, reports=None):
        """Each state's chance together with the reports."""
        for one in self.reports.each if reports is None else reports:
            lost = self.cut_off[:, list(one.nodes)].any(axis=1)
            truth = lost if one.thing is None else self.failed[:, one.thing]
            prior = prior * np.where(truth == one.down, one.reliability, 1 - one.reliability)
        return prior

    def truth(self, weight):
        whole = self.cut_off[:, self.targets].any(axis=1)
        return weight @ np.column_stack([self.cut_off, self.failed, whole]) / weight.sum()

    def solve(self, chances, method, **asked):
        """Rows of the answers and their limits, in the order of `truth`."""
        question = replace(self.question, **asked)
        update = Update(self.system, chances, self.reports, question.seed)
        found = update.solve(self.system, update.chances, question, method)
        if found.system is None:
            found = update.with_totals(found, self.system, update.chances, question)
        nodes = [found.failure, found.lower, found.upper]
        return np.column_stack([nodes, found.things, found.system]), found

    def with_factors(self, count):
        """Correlated chances, and each state's chance by Gauss-Hermite quadrature."""
        loadings = self.rng.uniform(0.1 if count == 1 else -0.3, 0.6, (len(self.failure), count))
        matrix = loadings @ loadings.T
        own = np.sqrt(1 - matrix.diagonal())
        np.fill_diagonal(matrix, 1)
        points, weights = np.polynomial.hermite_e.hermegauss(80 if count == 1 else 20)
        prior = sum(
            weights[list(at)].prod()
            * state_chances(
                self.down, ndtr((ndtri(self.failure) - loadings @ points[list(at)]) / own)
            )
            for at in np.ndindex((len(points),) * count)
        )
        return Correlated(self.failure, matrix), prior
