"""xdevs's own generator and processor, coupled. As a program, it runs them in xdevs alone for a number of jobs."""

import sys

from xdevs.examples.gpt.models import Generator, Job, Processor
from xdevs.models import Coupled, Port
from xdevs.sim import Coordinator


class Pair(Coupled):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        generator, self.processor, out = Generator("generator", 2), Processor("processor", 1), Port(Job, "out")
        self.add_out_port(out)
        self.add_component(generator)
        self.add_component(self.processor)
        self.add_coupling(generator.o_job, self.processor.i_in)
        self.add_coupling(self.processor.o_out, out)


if __name__ == "__main__":
    jobs, pair = int(sys.argv[1]), Pair("pair")
    coordinator = Coordinator(pair)
    coordinator.initialize()
    # The span counts from the first event.
    coordinator.simulate_time(2 * jobs - 0.5)
    if pair.processor.current_job.name != str(jobs):
        sys.exit(f"error: the last job is {pair.processor.current_job.name}")
