"""`random_model.py ENGINE SEED` builds a random model, and prints its atomic models' outputs as the engine runs it.

Each output is a digest of all that its model has met, in order, so any difference in a run shows in later ones.
"""

import random
import sys
import zlib

ENGINE, DICE = sys.argv[1], random.Random(int(sys.argv[2]))
INPUTS, OUTPUTS, UNTIL = ("i0", "i1"), ("o0", "o1"), 20


class Behaviour:
    def __init__(self, path):
        self.path, self.digest, self.now, self.left = path, DICE.getrandbits(30), 0.0, 25
        self.sigma, self.events = DICE.choice([0.0, 1.0, 1.0, 2.0]), []

    def meet(self, elapsed, *what):
        self.now += elapsed
        self.left -= 1
        self.digest = zlib.crc32(repr((self.digest, float(elapsed), what)).encode())
        remaining = self.sigma - elapsed
        choices = [0.0, 0.5, 1.0, 1.0, 2.0, remaining, remaining or float("inf")]
        self.sigma = choices[self.digest % len(choices)] if self.left > 0 else float("inf")
        return self

    def emit(self):
        outputs = [(port, self.digest + n) for n, port in enumerate(OUTPUTS) if self.digest >> n & 1 or n == 0]
        outputs = outputs[:: -1 if self.digest & 4 and ENGINE != "xdevs" else 1]
        self.events += [f"{self.now + self.sigma:g},{self.path},{port},{value}" for port, value in outputs]
        return outputs


BEHAVIOURS = []


def behaviour(path):
    BEHAVIOURS.append(Behaviour(path))
    return BEHAVIOURS[-1]


def grow(coupled, path, depth):
    """Fills a coupled model, through the functions that each engine defines below."""
    children = []
    for name in DICE.sample("abcdef", DICE.randint(2, 4)):
        is_coupled = DICE.random() < 0.35 and depth > 0
        children.append(Coupled(name) if is_coupled else Atomic(name, behaviour(path + name)))
        add(coupled, children[-1])
        if is_coupled:
            grow(children[-1], f"{path}{name}.", depth - 1)
    links = []
    for child in children:
        others = [other for other in children if other is not child]
        links += [(child, DICE.choice(OUTPUTS), DICE.choice(others), DICE.choice(INPUTS)) for _ in range(2)]
        links += [(child, DICE.choice(OUTPUTS), coupled, DICE.choice(OUTPUTS))]
        links += [(coupled, DICE.choice(INPUTS), child, DICE.choice(INPUTS))]
    for link in dict.fromkeys(links):
        connect(coupled, *link)
    coupled.priority = DICE.sample(children, len(children))
    return coupled


if ENGINE == "xdevs":
    from xdevs import models
    from xdevs.sim import Coordinator

    def with_ports(model):
        for name in INPUTS:
            model.add_in_port(models.Port(int, name))
        for name in OUTPUTS:
            model.add_out_port(models.Port(int, name))
        return model

    def Coupled(name):
        return with_ports(models.Coupled(name))

    class Atomic(models.Atomic):
        def __init__(self, name, behaviour):
            super().__init__(name)
            with_ports(self).it = behaviour

        def lambdaf(self):
            for port, value in self.it.emit():
                self.get_out_port(port).add(value)

        def deltint(self):
            self.sigma = self.it.meet(self.it.sigma).sigma

        def deltext(self, elapsed):
            self.sigma = self.it.meet(elapsed, [list(port.values) for port in self.in_ports]).sigma

        def initialize(self):
            self.sigma = self.it.sigma

        def exit(self):
            pass

    def add(coupled, child):
        coupled.add_component(child)

    def connect(coupled, source, output, target, name):
        ports = {(model, it.name): it for model in (source, target) for it in model.in_ports + model.out_ports}
        coupled.add_coupling(ports[source, output], ports[target, name])

    coordinator = Coordinator(grow(Coupled("top"), "", 2))
    coordinator.initialize()
    if DICE.random() < 0.5:
        coordinator.simulate_time(UNTIL)
    else:
        coordinator.simulate(UNTIL)

elif ENGINE in ("parallel", "classic"):
    from pdevs import DEVS, Simulator

    def ports_of(model):
        return {name: model.addInPort(name) for name in INPUTS} | {name: model.addOutPort(name) for name in OUTPUTS}

    class Coupled(DEVS.CoupledDEVS):
        def __init__(self, name):
            super().__init__(name)
            self.named = ports_of(self)

        def select(self, imminent):
            return min(imminent, key=self.priority.index)

    class Atomic(DEVS.AtomicDEVS):
        def __init__(self, name, behaviour):
            super().__init__(name)
            self.named, self.state = ports_of(self), behaviour

        def timeAdvance(self):
            return self.state.sigma

        def outputFnc(self):
            return {self.named[port]: value if ENGINE == "classic" else [value] for port, value in self.state.emit()}

        def intTransition(self):
            return self.state.meet(self.state.sigma)

        def extTransition(self, inputs):
            return self.state.meet(self.elapsed, [(port.name, values) for port, values in inputs.items()])

    def add(coupled, child):
        coupled.addSubModel(child)

    def connect(coupled, source, output, target, name):
        coupled.connectPorts(source.named[output], target.named[name])

    engine = Simulator(grow(Coupled("top"), "", 2))
    engine.setClassicDEVS(ENGINE == "classic")
    engine.setTerminationTime(UNTIL)
    engine.simulate()

else:
    from pyjevsim import BehaviorModel, SysExecutor, SysMessage

    class Atomic(BehaviorModel):
        """The engine orders a bag by memory address, so this model takes no notice of the order."""

        def __init__(self, name, behaviour):
            super().__init__(name)
            self.it, self.total = behaviour, 0
            self.insert_state("on", behaviour.sigma)
            self.init_state("on")

        def output(self, deliverer):
            for port, value in self.it.emit():
                message = SysMessage(self.get_name(), port)
                message.insert(value)
                deliverer.insert_message(message)

        def int_trans(self):
            self.update_state("on", self.it.meet(self.it.sigma, self.total).sigma)

        def ext_trans(self, port, message):
            self.total += zlib.crc32(repr((port, message.retrieve())).encode())
            self.cancel_rescheduling()

        def con_trans(self, bag):
            self.total += sum(zlib.crc32(repr((port, message.retrieve())).encode()) for port, message in bag)
            self.int_trans()

    def add(coupled, child):
        coupled.register_entity(child)

    def connect(coupled, *link):
        coupled.coupling_relation(*link)

    executor = grow(SysExecutor(1, "top"), "", 0)
    for port in INPUTS:
        executor.insert_input_port(port)
        executor.insert_external_event(port, 7, DICE.choice([0, 0.5, 3]))
    executor.simulate(UNTIL, False)

print("\n".join(event for it in BEHAVIOURS for event in it.events))
