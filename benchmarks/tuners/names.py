"""The names under which the rows of contestants other than `tuner.tune`'s are stored."""

IRACE, IRACE_T, OLD_IRACE = "irace", "irace-t", "irace-3.5"
TPE, SMAC, RANDOM, SAMPLER = "optuna-tpe", "smac", "random", "race-sampler"

PEERS = [IRACE, OLD_IRACE, IRACE_T, TPE, SMAC, RANDOM]  # in the order of the tables' columns
TITLES = {IRACE: "irace", OLD_IRACE: "irace 3.5", TPE: "TPE", SMAC: "SMAC", RANDOM: "random"}
