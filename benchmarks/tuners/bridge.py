"""A peer in a process of its own, which asks for its runs over a pipe.

The peer greets with its version. It then gets a line of JSON for each tuning, and answers with
lines of tab-separated fields: `runs` and an `instance seed values` for each, to which we reply with
the costs; and at last `best`, the values and its CPU seconds, or `error` and a message.
"""

import json
import os
import subprocess
from typing import Any

from benchmarks.tuners.parameters import from_text
from benchmarks.tuners.problems import Problem


class Bridge:
    def __init__(self, command: list[str]) -> None:
        # Replies get a pipe of their own, since the peers print to standard output.
        ours, theirs = os.pipe()
        self.process = subprocess.Popen(
            [*command, f"/dev/fd/{theirs}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            pass_fds=[theirs],
            text=True,
            env=os.environ | {"PYTHONHASHSEED": "0"},  # SMAC's choices depend on it
        )
        os.close(theirs)
        self.replies = os.fdopen(ours)
        self.greeting = self.replies.readline().strip()
        if not self.greeting:
            raise RuntimeError(f"{' '.join(command)} did not start: is the peer installed?")

    def serve(self, problem: Problem, request: dict[str, Any]) -> list[str]:
        """Make the runs of one tuning, and return the fields of the peer's last line."""
        reply = self._ask(json.dumps(request))
        while reply[0] == "runs":
            reply = self._ask(" ".join(str(_run(problem, run)) for run in reply[1:]))
        return reply

    def close(self) -> None:
        self.process.kill()
        self.process.communicate()
        self.replies.close()

    def _ask(self, line: str) -> list[str]:
        print(line, file=self.process.stdin, flush=True)
        return self.replies.readline().rstrip("\n").split("\t")


def _run(problem: Problem, run: str) -> float:
    instance, seed, values = run.split(" ", 2)
    config = from_text(problem.parameters, values)
    return problem.cost(config, problem.instances[int(instance)], int(float(seed)))
