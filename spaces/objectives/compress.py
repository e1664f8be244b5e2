"""zlib on the source code of one of Python's own modules."""

import functools
import importlib
import inspect
import zlib


@functools.cache
def source(module: str) -> bytes:
    return inspect.getsource(importlib.import_module(module)).encode()


def compress(config: dict, instance: str, seed: int) -> dict[str, float]:
    text, window, memory = source(instance), config["window_bits"], config["memory_level"]
    strategy = getattr(zlib, f"Z_{config['strategy'].upper()}", zlib.Z_DEFAULT_STRATEGY)
    packer = zlib.compressobj(config["level"], zlib.DEFLATED, window, memory, strategy)
    size = len(packer.compress(text) + packer.flush())
    return {"size": 100 * size / len(text), "memory": (4 << window) / 1024 + (512 << memory) / 1024}
