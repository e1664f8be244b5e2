import pickle
import time
from collections import Counter

import numpy as np
import optuna
import pytest

from tuner import InputError, RaceSampler, TuningError
from tuner.formats import RUN_ATTRIBUTE
from tuner.sampler import ledger

optuna.logging.set_verbosity(optuna.logging.ERROR)

LEVELS = [0, 100, 40, 70]  # of the instances


def noise(seed, *keys):
    return np.random.default_rng([seed, *keys]).normal()


def planted(sampler, sign=1, sigma=0.3):
    """An objective whose best is x = 3."""

    def objective(trial):
        level, seed = sampler.block(trial)
        x = trial.suggest_int("x", 0, 7)
        return sign * (level + abs(x - 3) + sigma * noise(seed, x))

    return objective


def smooth(sampler):
    """The same with a real x, which needs the model."""

    def objective(trial):
        level, seed = sampler.block(trial)
        return level + abs(trial.suggest_float("x", 0, 7) - 3) + 0.1 * noise(seed, trial.number)

    return objective


def run(sampler, objective, trials=200, direction="minimize", **options):
    study = optuna.create_study(sampler=sampler, direction=direction)
    study.optimize(objective, n_trials=trials, **options)
    return study


@pytest.mark.parametrize("test", ["holm", "friedman"])
@pytest.mark.parametrize(("direction", "sign"), [("minimize", 1), ("maximize", -1)])
def test_the_planted_best_wins(test, direction, sign):
    sampler = RaceSampler(LEVELS, test, seed=1)
    assert sampler.winner(run(sampler, planted(sampler, sign), direction=direction)) == {"x": 3}


def test_it_finds_a_steady_best_where_plain_tpe_chases_luck():
    def cost(x, seed):  # worse settings are also noisier, so they have the luckiest runs
        return abs(x - 2) + (0.5 + abs(x - 2)) * noise(seed, x)

    raced, plain = [], []
    for seed in range(4):
        sampler = RaceSampler(seed=seed)
        study = run(sampler, lambda t, s=sampler: cost(t.suggest_int("x", 0, 9), s.block(t)[1]))
        raced.append(sampler.winner(study)["x"])
        tpe = optuna.samplers.TPESampler(seed=seed)
        study = run(tpe, lambda t, s=seed: cost(t.suggest_int("x", 0, 9), 1000 * s + t.number))
        plain.append(study.best_params["x"])
    assert raced == [2] * 4
    assert plain.count(2) <= 1


@pytest.mark.parametrize("is_tiny", [True, False], ids=["raced whole", "modelled"])
def test_the_mean_decides_under_holm_and_the_ranks_under_friedman(is_tiny):
    def winner(test):
        def objective(trial):
            instance, _ = sampler.block(trial)
            bold = trial.suggest_categorical("bold", [True, False])
            x = 0 if is_tiny else trial.suggest_float("x", 0, 0.1)
            return x + ((50 if instance == 0 else 0) if bold else 1)

        sampler = RaceSampler(range(5), test, seed=1)
        return sampler.winner(run(sampler, objective))["bold"]

    assert (winner("holm"), winner("friedman")) == (False, True)


def test_it_follows_the_model_to_an_optimum_that_sampling_would_miss():
    def distance(params):
        return sum((params[name] - 0.7) ** 2 for name in "abcde") ** 0.5

    def objective(trial):
        level, seed = sampler.block(trial)
        params = {name: trial.suggest_float(name, 0, 1) for name in "abcde"}
        return level + distance(params) + 0.05 * noise(seed, trial.number)

    sampler = RaceSampler(LEVELS, seed=1)
    # Of 200 random points, one comes this close in 8% of the cases.
    assert distance(sampler.winner(run(sampler, objective))) < 0.15


def test_classes_count_alike():
    def objective(trial):
        instance, _ = sampler.block(trial)
        return {"a": (0, 3), "b": (1, 0)}[trial.suggest_categorical("x", "ab")][instance == "rare"]

    sampler = RaceSampler({"many": ["common"] * 9, "few": ["rare"]}, seed=1)
    assert sampler.winner(run(sampler, objective, 100)) == {"x": "b"}


@pytest.mark.parametrize("jobs", [1, 4])
def test_conditional_parameters_stay_together_over_their_runs(jobs):
    def objective(trial):
        level, seed = sampler.block(trial)
        kind = trial.suggest_categorical("kind", ["a", "b"])
        time.sleep(0.001 * (jobs > 1))
        x = trial.suggest_float(f"{kind}_x", 0, 1)
        return level + 2 * (kind == "a") + x + 0.01 * noise(seed)

    sampler = RaceSampler(LEVELS, seed=2)
    study = run(sampler, objective, n_jobs=jobs)
    winner = sampler.winner(study)
    assert winner.keys() == {"kind", "b_x"}
    assert winner["b_x"] < 0.4
    trials = study.trials
    if jobs == 1:  # on threads, the count depends on the order in which they end
        # Not the winner's count: there is no final, and the model may pick a late neighbour.
        counts = Counter(t.params["b_x"] for t in trials if "b_x" in t.params)
        ((most_run, runs),) = counts.most_common(1)
        assert most_run < 0.4 and runs >= 5
    sources = [(trial, trial.system_attrs[RUN_ATTRIBUTE]["from"]) for trial in trials]
    reruns = [(trial, trials[source]) for trial, source in sources if source is not None]
    assert len(reruns) > len(trials) / 5
    assert all(rerun.params == first.params for rerun, first in reruns)
    runs = Counter((*trial.params.items(), sampler.block(trial)) for trial in study.trials)
    assert max(runs.values()) == 1


@pytest.mark.parametrize("failure", [ValueError, optuna.TrialPruned, float("nan"), -float("inf")])
def test_failing_on_the_hard_instance_is_no_way_to_win(failure):
    def objective(trial):
        level, _ = sampler.block(trial)
        x = trial.suggest_int("x", 0, 2)
        if x == 0 and level == 100:
            if isinstance(failure, float):
                return failure
            raise failure
        return level + x

    sampler = RaceSampler(LEVELS, seed=1)
    assert sampler.winner(run(sampler, objective, 100, catch=ValueError)) == {"x": 1}


@pytest.mark.skipif(not hasattr(optuna.Trial, "set_constraint"), reason="Optuna 4 has none")
def test_breaking_a_constraint_is_no_way_to_win():
    def objective(trial):
        x = trial.suggest_float("x", 0, 1)
        trial.set_constraint("at least half", 0.5 - x)
        return x

    sampler = RaceSampler(seed=1)
    assert 0.5 <= sampler.winner(run(sampler, objective, 80))["x"] < 0.6


def test_without_a_success_there_is_no_winner():
    sampler = RaceSampler()
    study = run(sampler, lambda trial: trial.suggest_float("x", 0, 1) / 0, 80, catch=Exception)
    with pytest.raises(TuningError, match="no winner"):
        sampler.winner(study)


def test_the_same_seed_gives_the_same_trials():
    def trials(seed):
        sampler = RaceSampler(LEVELS, seed=seed)
        return [(t.params, t.value) for t in run(sampler, planted(sampler), 90).trials]

    assert trials(1) == trials(1) != trials(2)


def test_a_stored_study_goes_on_under_a_new_sampler(tmp_path):
    def opened(sampler):
        log = optuna.storages.journal.JournalFileBackend(str(tmp_path / "study.log"))
        storage = optuna.storages.JournalStorage(log)
        return optuna.create_study(
            storage=storage, study_name="s", sampler=sampler, load_if_exists=True
        )

    first, second = RaceSampler(LEVELS, seed=1), RaceSampler(LEVELS)
    opened(first).optimize(planted(first), n_trials=70)
    study = opened(second)
    assert second.winner(study) == first.winner(opened(first))
    study.optimize(planted(second), n_trials=40)
    blocks = [second.block(trial) for trial in study.trials]
    assert set(blocks[70:]) & set(blocks[:70])
    with pytest.raises(InputError, match="other instances: 4 in class 'all'"):
        opened(RaceSampler(LEVELS[:2])).ask()


def test_asking_for_the_winner_changes_no_trial():
    def trials(watched):
        sampler = RaceSampler(LEVELS, seed=1)
        watch = [lambda study, trial: trial.number % 20 or sampler.winner(study)] * watched
        return [t.params for t in run(sampler, smooth(sampler), 70, callbacks=watch).trials]

    assert trials(True) == trials(False)


def shared(samplers, storage, objective):
    """Each sampler stands for a process. They all start a trial, and then they all end it."""
    studies = [optuna.load_study(study_name="s", storage=storage, sampler=s) for s in samplers]
    for study, trial in [(study, study.ask()) for study in studies]:
        study.tell(trial, objective(study.sampler)(trial))


@pytest.mark.parametrize("objective", [planted, smooth])
def test_processes_share_a_study_without_repeating_runs(objective):
    storage = optuna.storages.InMemoryStorage()
    study = optuna.create_study(storage=storage, study_name="s")
    samplers = [RaceSampler(LEVELS, seed=seed) for seed in (1, 1, 2)]
    for _ in range(40):
        shared(samplers, storage, objective)
    runs = {(trial.params["x"], samplers[0].block(trial)) for trial in study.trials}
    assert len(runs) == 120
    [winner] = {sampler.winner(study)["x"] for sampler in samplers}
    assert abs(winner - 3) < 0.5


def test_processes_that_make_one_trial_each_still_search():
    storage = optuna.storages.InMemoryStorage()
    study = optuna.create_study(storage=storage, study_name="s")
    for _ in range(60):
        shared([RaceSampler(LEVELS, seed=1)], storage, smooth)
    values = [trial.params["x"] for trial in study.trials]
    assert len(set(values[40:]) - set(values[:40])) >= 8
    assert np.median(np.abs(np.array(values[40:]) - 3)) < 1


def test_a_new_process_does_not_go_back_to_the_losers_of_a_race():
    sampler = RaceSampler(LEVELS, seed=1)
    study = run(sampler, planted(sampler), 300)
    study.sampler = RaceSampler(LEVELS, seed=2)
    study.optimize(planted(sampler), n_trials=100)
    assert sum(abs(trial.params["x"] - 3) > 1 for trial in study.trials[300:]) < 20


def test_a_hyperband_pruner_hides_no_trials():
    sampler, pruner = RaceSampler(LEVELS, seed=1), optuna.pruners.HyperbandPruner(1, 9)
    study = optuna.create_study(sampler=sampler, pruner=pruner)

    def objective(trial):
        trial.report(0, 1)
        assert not trial.should_prune()
        return planted(sampler)(trial)

    study.optimize(objective, n_trials=60)
    assert len({(trial.params["x"], sampler.block(trial)) for trial in study.trials}) == 60


def test_a_pickled_study_goes_on():
    sampler = RaceSampler(LEVELS, seed=1)
    study = pickle.loads(pickle.dumps(run(sampler, planted(sampler), 60)))
    study.optimize(planted(study.sampler), n_trials=100)
    assert study.sampler.winner(study) == {"x": 3}


@pytest.mark.parametrize("how", ["enqueued", "earlier"])
def test_the_users_own_configuration_enters_the_race(how):
    sampler = RaceSampler(seed=1)
    study = optuna.create_study(sampler=sampler)
    if how == "enqueued":
        study.enqueue_trial({"x": 0.123})
    else:
        kinds = {"x": optuna.distributions.FloatDistribution(0, 1)}
        study.add_trial(optuna.create_trial(params={"x": 0.123}, distributions=kinds, value=0))
    study.optimize(lambda trial: float(trial.suggest_float("x", 0, 1) != 0.123), n_trials=120)
    assert sampler.winner(study) == {"x": 0.123}


def test_ask_and_tell_in_batches_with_trials_that_are_never_told(monkeypatch):
    monkeypatch.setattr(ledger, "PATIENCE", 30)
    sampler = RaceSampler(LEVELS, seed=1)
    study, objective = optuna.create_study(sampler=sampler), planted(sampler)
    for _ in range(30):
        for trial in reversed([study.ask() for _ in range(10)]):
            value = objective(trial)
            if trial.number not in (2, 25):
                study.tell(trial, value)
    assert sampler.winner(study) == {"x": 3}
    counts = Counter(t.params["x"] for t in study.trials)
    assert counts[3] > 3 * counts[7]  # the race went on to its tests
    done = [(t.params, sampler.block(t)) for t in study.trials if t.value is not None]
    assert (study.trials[25].params, sampler.block(study.trials[25])) in done


@pytest.mark.parametrize(
    "arguments",
    [
        {"instances": []},
        {"instances": "a.col"},
        {"instances": {"a": []}},
        {"test": "t"},
        {"seed": -1},
    ],
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(InputError):
        RaceSampler(**arguments)


def test_a_study_with_another_sampler_or_two_objectives_is_refused():
    with pytest.raises(InputError, match="create_study"):
        RaceSampler().block(optuna.create_study().ask())
    with pytest.raises(ValueError, match="multi-objective"):
        optuna.create_study(sampler=RaceSampler(), directions=["minimize"] * 2).ask()
