"""What racetune stores, and under which names.

Every string here stands in users' files. Code refers to them through this module, so renaming a
field or a function cannot change a file. To change a string is to change a format: raise its
version and migrate, as docs/results.md says. The tables of run.db are in engine/schema.sql, and a
stored space has the keys of a space file.
"""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

T = TypeVar("T")

STORE_FORMAT = 2  # run.db, with the space and the strategies' memory in it
BEST_FORMAT = 1  # best.json
COMPARISON_FORMAT = 1  # comparison.json

# What brings a store from each earlier format to the next.
MIGRATIONS = {
    1: """
        ALTER TABLE drops ADD COLUMN leader INTEGER REFERENCES configs;
        ALTER TABLE drops ADD COLUMN p_value REAL;
    """,
}

STORE_FILE, BEST_FILE, RUNS_FILE, REPORT_FILE = "run.db", "best.json", "runs.csv", "report.html"
COMPARISON_CSV, COMPARISON_JSON = "comparison.csv", "comparison.json"
COST = "cost"  # the measure that needs no name
SECONDS = "seconds"  # the one that a target need not return
RUN_COLUMNS = "run phase config_id instance class seed cost status seconds".split()  # noqa: SIM905

NO_RUN_LIMIT = 10**9  # the runs of a budget that limits only the time

# System attributes in a RaceSampler's Optuna study.
RUN_ATTRIBUTE = "racetune:run"  # of a trial: its `block`, and the trial that its values are `from`
BLOCKS_ATTRIBUTE = "racetune:blocks"  # of the study: what its blocks are made from


class Kind:
    """The kinds of run."""

    TUNING, COMPARISON, STUDY = "tuning", "comparison", "study"


class Phase:
    """What a stage's runs are for: the column `phase` of runs.csv."""

    SEARCH, VALIDATION = "search", "validation"
    SHORT = "short"  # below the full fidelity
    CONFIRMATION = "confirmation"  # of classes that were found, on instances that were set aside
    GRID, RACE, WINNERS = "grid", "race", "winners"  # of a study


class StageName:
    """The names of stages. They also seed the strategies. A `leg` counts a tuning's budgets."""

    SEARCH = "search"
    SHORT = "short runs at {level}."
    OF_TREE = "confirmation of found classes {leg}"
    CARRIED = "winner on found classes {leg}"
    OF_CLASS = "class {name} {leg}"
    VERDICT = "validation {leg}"
    CONFIRMATION = "confirmation {leg}"
    FURTHER = "{stage}, look {look}"  # either of the two, in a look that `tune validate` added
    SUPERSEDED = " (stage {number}, superseded)"  # is appended, once the winner has changed
    # Of a comparison:
    REPEAT = "repeat {repeat}, {tuner}"
    PICKS = "repeat {repeat}: measuring the picks"
    # Of a study:
    GRID, RACES, WINNERS = "grid", "races", "winners"


class Meta:
    """The keys of the table `meta`."""

    KIND = "kind"
    SCENARIO = "scenario"
    OVERRIDES = "overrides"  # so that a resume reads the space file in the same way
    SPACE_FROM_RUN = "space_from_run"  # a relative path, for when both have moved
    SEED, STARTED, VERSIONS = "seed", "started", "versions"
    WIDTH = "width"  # runs in a round
    RANKED = "ranked"  # the stage last ranked, and how many of its results that ranking saw
    LOGGED = "logged_changes"  # the number of the last line of run.db-changes that run.db includes
    FINGERPRINTS = "fingerprints"  # file → size, time and digest, of the solver and the instances
    CHANGED_FILES = "changed_files"  # file → warning, if runs were made before and after a change
    LEADER_BEFORE_REDO = "leader_before_redo"  # until the search has been ranked again
    # Of a tuning:
    TUNER = "tuner"
    BUDGETS = "budgets"  # the total runs of each leg
    SHARES = "shares {leg}"  # runs of the search, of each class's own search and of validation
    TIME = "time {leg}"  # the seconds that `resume` allowed a leg, and the search's own until then
    ENDED = "ended {leg}"  # true if the user ended the leg's search before its budget
    HISTORY = "history"  # the earlier runs of each source
    SHORT_SEARCH = "short_search"  # levels with their shares, and the probes' correlations
    FOR_DISCOVERY = "for discovery {leg}"  # runs of the search's, for finding classes in features
    SUGGESTED_PARTS = "suggested parts {leg}"  # of the search's instances, and the splits
    TREE = "tree {leg}"  # a config id, a split, and the two subtrees
    SEARCHED = "searched {leg}"  # true once a search that goes in several turns has ended
    SET_ASIDE = "set_aside"  # positions of the instances that the search must not see
    VALIDATION_PLAN = "validation_plan"  # of the latest look
    GIVEN = "given"  # label → configuration, of a validation without a search
    # Of a comparison:
    TUNERS = "tuners"  # label and name of each
    OBJECTS = "objects"  # labels of those that are Python objects
    BUDGET, BLOCKS = "budget", "blocks"
    REPEATS, FINISHED_REPEATS = "repeats", "finished_repeats"
    # Of a study:
    PLAN, RESPONSE = "plan", "response"
    SURVIVORS, DEPTHS, FINALISTS = "survivors", "depths", "finalists"


class Memory:
    """The keys of `history.state`, in which our strategies remember."""

    RACE = "race"
    RACES = "races"  # how many have begun; in a study, the races themselves
    ELITES, ENDS_AT, EXHAUSTED = "elites", "ends_at", "exhausted"
    DEPTH = "depth"  # of `random` and `tpe`
    CHECKPOINTS = "leaders at checkpoints"  # of a comparison: runs → the leader by then
    # Of `iterated`:
    EARLIER_DROPS, MODELS, MODEL_OF = "earlier_drops", "models", "model_of"
    # Of `auto`:
    # Format 1 also had final, tries_all, panel, turn, settings and fitted_at, which are not read.
    FINAL, LEADERS, CHAMPIONS = "final race", "leaders", "champions"
    HINTED = "hinted"  # true once the favourites of related runs have been tried
    CREDIT, HYPERPARAMETERS, FITTED_AT = "credit", "hyperparameters", "last fit"
    # With several measures: the memory of each one's model, and the leaders' expected losses.
    OF_CRITERION, ESTIMATES = "criterion {number}", "estimates"


class Shape:
    """The JSON keys under which an object is stored.

    A key belongs to the attribute of the same name, unless it is given as key="attribute".
    """

    def __init__(self, keys: str, **renamed: str) -> None:
        self._attributes = {key: key for key in keys.split()} | renamed

    def dump(self, value: object) -> dict[str, Any]:
        return {key: getattr(value, name) for key, name in self._attributes.items()}

    def load(self, kind: Callable[..., T], stored: Mapping[str, Any]) -> T:
        return kind(**{self._attributes[key]: value for key, value in stored.items()})


_RACE_KEYS = "test alive old_blocks first_new_block protected issued depth tested"
RACE = Shape(_RACE_KEYS)
FINAL = Shape(f"{_RACE_KEYS} began_at merits accidents is_whole_space")
NEIGHBOURHOOD = Shape("deviation odds")
INSTANCE = Shape("name value class_name factors repeats")
VALIDATION_PLAN = Shape(
    "leg winner baseline class_bests verdict_instances class_instances runs "
    "budget look further earlier_stages witnesses contenders"
)
STUDY_PLAN = Shape("options configs made_up held races grid_blocks stages winner_blocks")
STAGE = Shape("id name phase rounds visible state ranking elapsed finished")
RECORD = Shape("folder meta scenario configs stages drops", runs="all_runs")  # in a pickle
PAIR = Shape("ahead behind lead wins p_value p_holm")  # in comparison.json
CHECKUP = Shape(  # what `tune check --json` prints
    "parameters conditional forbidden instances classes baseline warnings "
    "command cost seconds runs jobs estimated_seconds"
)
