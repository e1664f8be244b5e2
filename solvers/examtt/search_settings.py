"""The settings of the two searches, read from a configuration and checked."""

from dataclasses import dataclass

from solvers.tabu.selection import read_neighbourhood
from solvers.tabu.settings import (
    TABU_KEYS,
    TENURE_KEYS,
    Config,
    TabuSettings,
    check_keys,
    read_choice,
    read_integer,
    read_number,
    read_tabu_settings,
    read_tenure,
)
from solvers.tabu.tenure import Tenure

BACK_TO_BACK, PROXIMITY = COSTS = ("back_to_back", "proximity")

# Each won a tuning; docs/examtt.md says on which instances.
SHIPPED: dict[str, Config] = {
    BACK_TO_BACK: {
        "search": "annealing",
        "start_temperature": 9.5,
        "final_temperature": 0.18,
        "chain_share": 0.42,
        "chain_optimism": 0.002,
        "seated_share": 0.01,
    },
    PROXIMITY: {
        "search": "annealing",
        "start_temperature": 609,
        "final_temperature": 5.6,
        "chain_share": 1.0,
        "chain_optimism": 0.049,
        "seated_share": 0.01,
    },
}

_KEYS = frozenset(
    {
        *SHIPPED[BACK_TO_BACK],
        *TABU_KEYS,
        *(prefix + key for prefix in ("swap_", "kempe_") for key in TENURE_KEYS),
        *("cost", "neighbourhood", "swaps", "chains", "iterations", "seconds", "clock"),
    }
)


@dataclass(frozen=True)
class TabuSearchSettings:
    """The shared tabu settings, and the swaps and Kempe chains that timetabling adds."""

    tabu: TabuSettings
    neighbourhood: int
    swaps: int
    chains: int
    swap_tenure: Tenure
    kempe_tenure: Tenure


@dataclass(frozen=True)
class AnnealingSettings:
    """The cooling schedule and the mix of moves in simulated annealing."""

    start_temperature: float
    final_temperature: float
    chain_share: float  # of the steps blocked by a clash, those that try a Kempe chain
    chain_optimism: float  # the lower, the sooner a chain that looks bad is given up
    seated_share: float  # of the time, in which every student should have a seat


Settings = TabuSearchSettings | AnnealingSettings


def read_settings(config: Config) -> Settings:
    """The settings of the search that `config` names: by default the paper's tabu search."""
    check_keys(config, _KEYS)
    if read_choice(config, "search", ("tabu", "annealing"), "tabu") == "annealing":
        return _read_annealing(config)
    return read_tabu_search_settings(config)


def read_cost(config: Config) -> str:
    """The name of the formulation: one of `COSTS`."""
    return read_choice(config, "cost", COSTS, BACK_TO_BACK)


def read_tabu_search_settings(config: Config) -> TabuSearchSettings:
    """The tabu search's settings. Swaps and chains take the moves' tenure unless given one."""
    tabu = read_tabu_settings(config)

    def own_tenure(prefix: str) -> Tenure:
        is_named = any(prefix + key in config for key in TENURE_KEYS)
        return read_tenure(config, prefix) if is_named else tabu.tenure

    return TabuSearchSettings(
        tabu=tabu,
        neighbourhood=read_neighbourhood(config),
        swaps=read_integer(config, "swaps", 0, 0, 10_000),
        chains=read_integer(config, "chains", 0, 0, 10_000),
        swap_tenure=own_tenure("swap_"),
        kempe_tenure=own_tenure("kempe_"),
    )


def _read_annealing(config: Config) -> AnnealingSettings:
    def read(key: str, low: float, high: float) -> float:
        return read_number(config, key, SHIPPED[read_cost(config)][key], low, high)

    return AnnealingSettings(
        start_temperature=read("start_temperature", 1e-6, 1e9),
        final_temperature=read("final_temperature", 1e-6, 1e9),
        chain_share=read("chain_share", 0, 1),
        chain_optimism=read("chain_optimism", 0, 1),
        seated_share=read("seated_share", 1e-6, 1),
    )
