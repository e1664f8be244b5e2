import os
import time


def meeting(folder, count):
    """A target whose runs wait until `count` have begun, and cost their worker's number."""

    def meet(config, instance, seed):
        (folder / str(seed)).touch()
        while len(list(folder.iterdir())) < count:
            time.sleep(0.01)
        return {"cost": int(os.environ["RACETUNE_WORKER"]), "seed": seed}

    return meet
