# zlib: how much smaller can the output be, and at what price in time?
target: compress.py:compress
objectives: {size: minimize, millis: minimize}  # measures that the target returns
constraints: ["memory <= 256"]                  # on the mean: no more than the defaults take
parameters:
  level: {type: int, range: [1, 9], default: 6}
  window_bits: {type: int, range: [9, 15], default: 15}
  memory_level: {type: int, range: [1, 9], default: 8}
  strategy: {choices: [default, filtered, huffman_only, rle], default: default}
instances: [argparse, difflib, doctest, inspect, pickletools, pydoc, tarfile, typing]
budget: 400
