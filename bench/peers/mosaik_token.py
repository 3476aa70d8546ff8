"""A token bouncing between a mosaik simulator in the orchestrator's process and one in a second process."""

import json
import sys
import time
from typing import Any

import mosaik_api_v3

META = {"type": "time-based", "models": {"Player": {"public": True, "params": [], "attrs": ["in", "out"]}}}
# When the player in this process made each step, and the token that it got.
steps: list[tuple[float, int]] = []


class Player(mosaik_api_v3.Simulator):
    def __init__(self) -> None:
        super().__init__(META)

    def create(self, num: int, model: str) -> list[dict[str, str]]:
        return [{"eid": "player", "type": model}]

    def step(self, now: int, inputs: dict[str, Any], max_advance: int) -> int:
        (token,) = inputs["player"]["in"].values()
        steps.append((time.perf_counter(), token))
        return now + 1

    def get_data(self, outputs: object) -> dict[str, dict[str, int]]:
        return {"player": {"out": steps[-1][1] + 1}}


def bounce(port: int, exchanges: int) -> None:
    import mosaik

    simulators = {"Near": {"python": "__main__:Player"}, "Far": {"cmd": f"%(python)s {__file__} %(addr)s"}}
    with mosaik.World(simulators, {"addr": ("127.0.0.1", port)}, skip_greetings=True) as world:
        near, far = world.start("Near").Player(), world.start("Far").Player()
        world.connect(near, far, ("out", "in"))
        world.connect(far, near, ("out", "in"), time_shifted=True, initial_data={"out": 0})
        world.run(until=exchanges + 1, print_progress=False)
    if [token for _, token in steps] != list(range(0, 2 * exchanges + 1, 2)):
        sys.exit("error: wrong tokens")
    print(json.dumps({"seconds": steps[-1][0] - steps[0][0]}))


if __name__ == "__main__":
    if len(sys.argv) == 3:
        bounce(int(sys.argv[1]), int(sys.argv[2]))
    else:
        mosaik_api_v3.start_simulation(Player())
