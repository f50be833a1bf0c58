"""One experiment's trials, from those that are missing to the store."""

import math
from contextlib import closing
from functools import partial

from coyote_opf.experiment.fronts import settled_scale
from coyote_opf.experiment.plan import Experiment, LabelledAlgorithm
from coyote_opf.experiment.progress import Bar
from coyote_opf.experiment.protocol import Quota
from coyote_opf.experiment.references import ReferenceFile, missing_references
from coyote_opf.experiment.store import Store
from coyote_opf.experiment.trial import Job, Outcome, Trial, run_job, warm_up
from coyote_opf.experiment.workers import Call, Workers
from coyote_opf.powerflow.lanes import WIDTH

_MOST_TRIALS_IN_STEP = 64
_JOB_NUMBERS = 4e6  # held for all of a job's trials, which bounds its memory
_JOB_BUS_SOLVES = 2e8  # about half a minute's work, which bounds what a kill can cost


class Campaign:
    def __init__(self, experiment: Experiment, store: Store, workers: Workers) -> None:
        self._experiment, self._store, self._workers = experiment, store, workers
        self._quota = Quota(experiment.trials, experiment.max_trials)
        self._algorithms = {algorithm.label: algorithm for algorithm in experiment.algorithms}
        self._known = {label: store.known(label) for label in self._algorithms}
        # Trials run ahead of need wait here, and are dropped if the quota is met without them.
        self._waiting: dict[str, dict[int, Trial]] = {label: {} for label in self._algorithms}
        self._required = dict.fromkeys(self._algorithms, 0)
        self._scale = (
            settled_scale(experiment, store.folder) if experiment.goal.front_size else None
        )
        self.failures: dict[str, dict[int, str]] = {}

    def run(self, *, progress: bool) -> None:
        experiment, extra = self._experiment, self._reference_calls()
        jobs = self._next_jobs()
        if jobs and self._workers.local:
            warm_up(experiment)
        with Bar(experiment.name, wanted=progress) as bar:
            while jobs or extra:
                bar.expect(sum(len(job.trials) for job in jobs))
                calls: list[Call[ReferenceFile | Outcome]] = [
                    *extra,
                    *(partial(run_job, job) for job in jobs),
                ]
                answers = self._workers.complete(calls, bar.show)
                with closing(answers):
                    for answer in answers:
                        if isinstance(answer, ReferenceFile):
                            answer.keep(self._store.folder)
                        else:
                            self._keep(answer)
                            bar.finish(len(answer.finished) + len(answer.failed))
                jobs, extra = self._next_jobs(), []

    def _reference_calls(self) -> list[Call[ReferenceFile]]:
        calls = missing_references(self._experiment, self._store.folder)
        if self._workers.local:
            return [*calls]
        for call in calls:  # here, so that a cluster's workers need no solvers
            call().keep(self._store.folder)
        return []

    def _keep(self, outcome: Outcome) -> None:
        label = outcome.label
        known, waiting = self._known[label], self._waiting[label]
        for notice in outcome.notices:
            self._store.warn(f"{label}: {notice.removeprefix('WARNING: ')}")
        if outcome.failed:
            self.failures.setdefault(label, {}).update(outcome.failed)
        for trial in outcome.finished:
            known[trial.number], waiting[trial.number] = trial.feasible, trial
        if max(waiting, default=0) > self._required[label]:  # it only ever grows
            self._required[label] = self._quota.required(known)
        last = self._required[label]
        if due := [waiting.pop(number) for number in sorted(waiting) if number <= last]:
            self._store.add(self._algorithms[label], due)

    def _next_jobs(self) -> list[Job]:
        """Long jobs come first, so that short ones fill the gaps at the end."""
        wanted = {
            label: self._quota.worth_running(known)
            for label, known in self._known.items()
            if label not in self.failures
        }
        share = sum(map(len, wanted.values())) / self._workers.count
        jobs = []
        for label, numbers in wanted.items():
            size = self._job_size(self._algorithms[label], share)
            jobs += [
                Job(
                    self._experiment,
                    self._algorithms[label],
                    tuple(numbers[start : start + size]),
                    self._scale,
                )
                for start in range(0, len(numbers), size)
            ]
        return sorted(jobs, key=lambda job: -len(job.trials))

    def _job_size(self, algorithm: LabelledAlgorithm, share: float) -> int:
        if not algorithm.method.in_step or self._experiment.solver != "batched":
            return 1
        system, budget = self._experiment.system, algorithm.budget
        by_time = _JOB_BUS_SOLVES / (
            budget.evaluations * len(system.network.buses) * len(system.scenarios)
        )
        tiles = max(math.ceil(min(share, by_time, _MOST_TRIALS_IN_STEP) / WIDTH), 1)
        width = len(system.controls) + len(system.network.buses)
        by_memory = _JOB_NUMBERS // (budget.population * width + 10 * budget.iterations)
        return int(max(min(tiles * WIDTH, by_memory), 1))
