"""LZMA on generated sensor readings. As a script, it writes their features."""

import lzma

import numpy as np


def readings(sensor: int) -> np.ndarray:
    """Some sensors drift in small steps, and the others jump between a few states."""
    rng = np.random.default_rng(sensor)
    size = rng.integers(3000, 8000)
    if rng.random() < 0.5:
        reach = rng.integers(2, 9)
        return (rng.integers(-reach, reach + 1, size).cumsum() % 256).astype(np.uint8)
    return rng.choice(rng.permutation(256)[: rng.integers(5, 20)], size).astype(np.uint8)


def compress(config: dict, instance: int, seed: int) -> float:
    """Bits for each reading."""
    filters = [{"id": lzma.FILTER_DELTA}] if config["delta"] else []
    options = {"lc": config["literal_bits"], "nice_len": config["nice_length"], "dict_size": 8192}
    filters.append({"id": lzma.FILTER_LZMA2, **options})
    data = readings(instance).tobytes()
    return 8 * len(lzma.compress(data, lzma.FORMAT_RAW, filters=filters)) / len(data)


if __name__ == "__main__":
    print("instance,length,mean,step")
    for sensor in range(1, 49):
        values = readings(sensor).astype(int)
        print(f"{sensor},{len(values)},{values.mean():.1f},{np.abs(np.diff(values)).mean():.1f}")
