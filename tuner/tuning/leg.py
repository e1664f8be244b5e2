"""A tuning's stages in their order. Resuming runs through them again, from the top."""

from tuner.engine.session import Session, Standing
from tuner.formats import Meta, Phase, StageName
from tuner.strategies.base import Strategy
from tuner.strategies.budget import Budget, Shares
from tuner.strategies.history import History
from tuner.strategies.registry import class_strategy
from tuner.tuning import class_discovery
from tuner.tuning.analysis.stored_history import overall_runs, rebuild_history
from tuner.tuning.analysis.validation_plan import ValidationPlan
from tuner.tuning.carried_classes import blocks_to_make_up, carry_classes
from tuner.tuning.early_end import Callback, Supervised, was_ended
from tuner.tuning.holdout import FEWEST_UNSEEN, instances_to_cover, set_aside
from tuner.tuning.monitor import Monitor
from tuner.tuning.related_runs import as_histories, usable_history
from tuner.tuning.short_runs import ShortRuns
from tuner.tuning.validation import plan_look, take_look


def leg_seconds(session: Session) -> float | None:
    """The space's time limit is that of the first leg: whoever raises the budget wants the runs."""
    leg = len(session.meta[Meta.BUDGETS])
    seconds, _ = session.meta.get(Meta.TIME.format(leg=leg), (None, 0))
    return session.scenario.time if leg == 1 else seconds


class Leg:
    """What one budget pays for: short runs, the search, the classes' searches, and validation."""

    def __init__(
        self, session: Session, strategy: Strategy, callback: Callback | None, monitor: Monitor
    ) -> None:
        self.session, self.strategy = session, strategy
        self.callback, self.monitor = callback, monitor
        scenario, totals = session.scenario, session.meta[Meta.BUDGETS]
        self.number, self.budget = len(totals), Budget(totals[-1], leg_seconds(session))
        self.validation = self.budget.validation_runs(
            scenario.validation, instances_to_cover(scenario), scenario.objective
        )
        self.split = set_aside(session, wanted=self.validation > 0 or bool(scenario.features))
        self.blocks = session.blocks(self.split.search, StageName.SEARCH)
        self.related = as_histories(usable_history(session.meta, scenario), scenario)

    def run(self) -> None:
        scenario = self.session.scenario
        if scenario.fidelity:
            self._make_short_runs()
        # A class's own configuration is only worth finding if validation can confirm it.
        has_classes = len(self.blocks.classes) > 1 and not scenario.objective.is_trade_off
        classes = self.blocks.classes if self.validation and has_classes else []
        shares = self._shares(len(classes))
        stages = {StageName.OF_CLASS.format(name=name, leg=self.number): name for name in classes}
        stages = stages if shares.each_class.runs else {}
        self.monitor.agenda = {
            StageName.SEARCH: shares.search,
            **dict.fromkeys(stages, shares.each_class),
            StageName.VERDICT: shares.validation,
        }
        search = self._search_and_discover(shares.search)
        class_bests = self._search_classes(stages, search, shares.each_class)
        carry_classes(self.session, self.number, search.ranking[0])
        if scenario.fidelity or scenario.features:
            self.session.note({Meta.SEARCHED.format(leg=self.number): True})
        self._validate(search.ranking, class_bests, shares.validation)

    def _make_short_runs(self) -> None:
        def supervise(strategy: Strategy, stage: str) -> Strategy:
            is_told = self.callback and stage != StageName.SEARCH
            overall = self._stored_search() if is_told else None
            return Supervised(strategy, stage, self.session, self.callback, overall)

        short = ShortRuns(self.session, self.blocks, supervise)
        self.monitor.agenda = {StageName.VERDICT: Budget(self.validation)}
        first = Budget(self.session.meta[Meta.BUDGETS][0], self.session.scenario.time)
        self.related += short.make(first, list(self.related))
        self.budget = short.left_of(self.budget, is_first=self.number == 1)

    def _stored_search(self) -> Standing:
        """What a stop during the short runs would return: the best of the full probes."""
        record = self.session.record()
        history = rebuild_history(record, overall_runs(record))
        return Standing(record.stages[StageName.SEARCH].ranking, history)

    def _search(self, budget: Budget) -> Standing:
        session, known = self.session, list[History]()
        if (
            self.blocks.once
        ):  # what earlier legs have asked a deterministic target is not asked again
            stages = [s for s in session.store.stages() if s.name != StageName.SEARCH]
            earlier = [s for s in stages if not s.name.endswith(f" {self.number}")]
            known = [session.recall([s for s in earlier if s.phase != Phase.SHORT], self.blocks)]
        strategy = Supervised(self.strategy, StageName.SEARCH, session, self.callback)
        return session.run(
            StageName.SEARCH, Phase.SEARCH, strategy, self.blocks, budget, known, self.related
        )

    def _search_and_discover(self, budget: Budget) -> Standing:
        """With features the search pauses halfway. It goes on if its runs suggest no classes."""
        session, leg = self.session, self.number
        runs = session.meta.get(Meta.FOR_DISCOVERY.format(leg=leg))
        if not runs:
            return self._search(budget)
        earlier = session.meta.get(Meta.TIME.format(leg=leg), (None, 0))[1]
        seconds = budget.seconds and class_discovery.SHARE * (budget.seconds - earlier)
        first = budget.less(runs, seconds or 0)
        if class_discovery.suggestion_of(session, leg) is None:
            class_discovery.note_suggestion(session, self._search(first).history, leg)
        if not class_discovery.has_parts(session, leg):
            return self._search(budget)
        search = self._search(first)

        def supervise(strategy: Strategy, stage: str) -> Strategy:
            return Supervised(strategy, stage, session, self.callback, search)

        del self.monitor.agenda[StageName.SEARCH]
        for_discovery = Budget(runs, seconds)
        class_discovery.discover(session, search, self.split.aside, for_discovery, leg, supervise)
        return search

    def _search_classes(
        self, stages: dict[str, str], search: Standing, budget: Budget
    ) -> dict[str, int]:
        session, bests = self.session, {}
        for stage, name in stages.items():
            if was_ended(session) and stage not in (one.name for one in session.store.stages()):
                break
            for_class = class_strategy(session.meta[Meta.TUNER], session.scenario.space)
            strategy = Supervised(for_class, stage, session, self.callback, search)
            blocks = self.blocks.only(name)
            own = session.run(stage, Phase.SEARCH, strategy, blocks, budget, [search.history])
            bests[name] = (own.ranking or search.ranking)[0]
        return bests

    def _validate(self, ranking: list[int], class_bests: dict[str, int], budget: Budget) -> None:
        session, plan = self.session, ValidationPlan.stored_in(self.session.meta)
        if plan and (plan.leg, plan.winner) == (self.number, ranking[0]):
            session.candidates.add(session.scenario.space.baseline())
            take_look(session, plan, None if plan.further else budget.seconds)
        elif self.validation:
            plan = plan_look(session, self.split, ranking, class_bests, budget.runs, self.number)
            take_look(session, plan, budget.seconds)

    def _shares(self, classes: int) -> Shares:
        """The stages' budgets. Their runs are stored: they depend on what was spent before."""
        session, store, key = self.session, self.session.store, Meta.SHARES.format(leg=self.number)
        if key not in session.meta:
            in_classes = store.spent(Phase.SEARCH, but=StageName.SEARCH)
            in_search = store.spent(Phase.SEARCH) - in_classes
            in_classes += store.spent(Phase.CONFIRMATION)
            in_classes += len(blocks_to_make_up(session, self.number))
            search, each_class = self.budget.divide_runs(classes, in_search, in_classes)
            note = {key: [search, each_class, self.validation]}
            runs = int(class_discovery.SHARE * (search - in_search))
            is_possible = session.scenario.features and len(self.split.aside) >= FEWEST_UNSEEN
            if is_possible and runs >= class_discovery.FEWEST_RUNS:
                session.note({Meta.FOR_DISCOVERY.format(leg=self.number): runs})
            session.note(note)
        shares = self.budget.shares(session.meta[key], classes)
        if shares.search.seconds is not None:  # the search is one stage through all legs
            shares.search.seconds += session.meta.get(Meta.TIME.format(leg=self.number), (0, 0))[1]
        return shares
