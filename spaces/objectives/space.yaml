# zlib: how much smaller can the output be, and at what price in time?
target: compress.py:compress
objectives: {size: minimize, seconds: minimize}  # `seconds` is the run's own time
constraints: ["memory <= 300"]                   # kB, on the mean
parameters:
  level: {type: int, range: [1, 9], default: 6}
  window_bits: {type: int, range: [9, 15], default: 15}
  memory_level: {type: int, range: [1, 9], default: 8}
  strategy: {choices: [default, filtered, huffman_only, rle], default: default}
instances: [argparse, ast, difflib, doctest, inspect, pickletools, tarfile, typing]
budget: 400
