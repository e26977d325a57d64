"""MDPax's side of benchmarks/shelf_life.py. It runs in MDPax's own environment."""

import json
import sys
import time

import numpy as np
from mdpax.problems.perishable_inventory.de_moor_single_product import DeMoorSingleProductPerishable
from mdpax.solvers.relative_value_iteration import RelativeValueIteration

if __name__ == "__main__":
    settings, out = json.loads(sys.argv[1]), sys.argv[2]
    batch = settings.pop("max_batch_size")
    wall, cpu = time.perf_counter(), time.process_time()
    problem = DeMoorSingleProductPerishable(**settings)
    solver = RelativeValueIteration(problem=problem, epsilon=1e-6, max_batch_size=batch, verbose=0)
    solved = solver.solve(max_iterations=100)
    policy = np.asarray(solved.policy)[:, 0]
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    states, sweeps = np.asarray(problem.state_space), solved.info.iteration
    np.savez(out, states=states, policy=policy, wall=wall, cpu=cpu, sweeps=sweeps)
