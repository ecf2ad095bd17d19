"""Solve one routing problem with VRPSolverEasy, and print the outcome as JSON.

`routing.py` calls this in the peer's own environment, and gives the problem on standard input. The
model and the settings are those of the peer's demos. Its time is that of `solve` alone.
"""

import json
import os
import sys
import tempfile
import time

from VRPSolverEasy.src import solver


def main():
    given, model = json.load(sys.stdin), solver.Model()
    distances, windows, service = given["distances"], given["windows"], given["service"]

    def window(place):  # The peer's window limits the end of service.
        opens, closes = windows[place] if windows else (0, 0)
        return {"tw_begin": opens, "tw_end": closes + service[place]}

    for number, (capacity, fixed_cost, rate, most) in enumerate(given["fleet"], 1):
        costs = {"fixed_cost": fixed_cost, "var_cost_dist": rate}
        ends = {"start_point_id": 0, "end_point_id": 0}
        model.add_vehicle_type(
            number, capacity=capacity, max_number=most, **costs, **ends, **window(0)
        )
    model.add_depot(0, **window(0))
    for place, demand in list(enumerate(given["demands"]))[1:]:
        model.add_customer(place, demand=demand, service_time=service[place], **window(place))
        for other, way in enumerate(distances[place][:place]):
            model.add_link(other, place, distance=way, time=way if windows else 0)
    model.set_parameters(time_limit=given["seconds"], solver_name="CLP", print_level=-2)
    began = time.perf_counter()
    model.solve()
    seconds, has_plan = time.perf_counter() - began, model.solution.is_defined()
    status = "optimal" if model.status == 0 and has_plan else "time_limit"
    objective = model.solution.value if has_plan else None
    print("\n" + json.dumps({"status": status, "objective": objective, "seconds": seconds}))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)  # The peer writes its tree to a file.
        main()
