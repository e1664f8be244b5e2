# LZMA on sensor readings. Smooth ones and jumpy ones want different filters, but nobody says so.
target: compress.py:compress
features: features.csv  # as `python compress.py` prints it
parameters:
  delta: {choices: [false, true], default: false}
  literal_bits: {type: int, range: [0, 4], default: 3}
  nice_length: {type: int, range: [4, 128], log: true, default: 64}
instances: [
  1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24,
  25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 45, 46, 47, 48,
]
deterministic: true
budget: 500
