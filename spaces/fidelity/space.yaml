# A simulated warehouse. 100 days tell much the same story as 3,000, at a thirtieth of the price.
target: warehouse.py:daily_cost
fidelity: {days: [100, 3000]}  # the least and the full value; it reaches the target in `config`
parameters:
  reorder_point: {type: float, range: [0, 20], default: 10}  # in days of demand
  order_size: {type: float, range: [1, 60], log: true, default: 30}
  smoothing: {type: float, range: [0.001, 1], log: true, default: 0.5}
instances: [5, 8, 12, 18, 27, 40]  # mean demand
budget: 150                        # counted in full runs
