"""pyjevsim: a StructuralModel, which the engine doesn't run by Parallel DEVS. Each output is printed too."""

from pyjevsim import BehaviorModel, StructuralModel, SysExecutor, SysMessage


class Gauge(BehaviorModel):
    """Once started, it reports how many reports it has heard."""

    def __init__(self, name):
        super().__init__(name)
        self.heard = 0
        self.insert_state("off")
        self.insert_state("on", 1)
        self.init_state("off")

    def ext_trans(self, port, message):
        self.heard += port == "in"
        self._cur_state = "on"

    def int_trans(self):
        self._cur_state = "off"

    def output(self, deliverer):
        print(f"{executor.get_global_time():g},ship.{self.get_name()},out,{self.heard}")
        if executor.get_global_time() >= 4:
            executor.terminate_simulation()
        message = SysMessage(self.get_name(), "out")
        message.insert(self.heard)
        deliverer.insert_message(message)


executor, ship, fore, aft = SysExecutor(1), StructuralModel("ship"), Gauge("fore"), Gauge("aft")
for gauge, other in ((fore, aft), (aft, fore)):
    ship.register_entity(gauge)
    ship.coupling_relation(ship, "start", gauge, "start")
    ship.coupling_relation(gauge, "out", other, "in")
executor.register_entity(ship)
executor.insert_input_port("start")
executor.coupling_relation(executor, "start", ship, "start")
executor.insert_external_event("start", None)
while not executor.is_terminated():
    executor.simulate(1, False)
