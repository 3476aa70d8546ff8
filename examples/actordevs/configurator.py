"""Sets a generator and a processor up in two theatres with zeep, and has a Coordinator simulate them.

usage: configurator.py GATEWAY GATEWAY
"""

import secrets
import sys

import zeep

session = secrets.token_hex(8)
urls = {name: f"{url}/actordevs/Simulator?session={session}" for name, url in zip("ab", sys.argv[1:], strict=True)}
coordinator_url = f"{sys.argv[1]}/actordevs/Coordinator?session={session}"
a, b, coordinator = (zeep.Client(f"{url}&wsdl").service for url in (urls["a"], urls["b"], coordinator_url))

simulators = [{"name": name, "endpoint": url} for name, url in urls.items()]
for name, simulator in (("a", a), ("b", b)):
    simulator.setCoordinator(coordinator_url, name)
    simulator.setSimulators(simulators)
coordinator.setSimulators(simulators)

MODEL = '<atomic name="{}" class="{}"><parameter name="{}" value="{}"/></atomic>'
a.addModel(MODEL.format("generator", "Generator", "period", 5))
b.addModel(MODEL.format("processor", "Processor", "processing_time", 10))
a.addCoupling("generator.out", "processor.in", "b")
b.addCoupling("generator.out", "processor.in", "a")
b.addCoupling("processor.out", "done")

print(a.nextTN())
print(coordinator.simulate(105), end="")
