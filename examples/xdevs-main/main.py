"""xdevs is the main simulator, and a distributed devsgate model is one of its components."""

from pathlib import Path

from devsgate.proxy import Proxy
from xdevs.examples.gpt.models import Ef, Job
from xdevs.models import Coupled
from xdevs.sim import Coordinator

frame = Ef("frame", gen_t=2, obs_t=10)
workshop = Proxy("workshop", Path(__file__).with_name("model.xml"), types={"in": Job, "out": Job})

top = Coupled("top")
top.add_component(frame)
top.add_component(workshop)
top.add_coupling(frame.p_out_ef, workshop.get_in_port("in"))
top.add_coupling(workshop.get_out_port("out"), frame.p_in_ef)

coordinator = Coordinator(top)
coordinator.initialize()
coordinator.simulate_time()
coordinator.exit()
