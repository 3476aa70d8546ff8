"""pyjevsim: a queued event wakes a hive, which makes a bee that lives for 2.5 s. The script steps in a loop."""

from pyjevsim import BehaviorModel, SysExecutor, SysMessage


class Buzzer(BehaviorModel):
    def __init__(self, name, state):
        super().__init__(name)
        self.insert_state("off")
        self.insert_state("on", 1)
        self.init_state(state)

    def ext_trans(self, port, message):
        self._cur_state = "on"

    def int_trans(self):
        pass

    def output(self, deliverer):
        message = SysMessage(self.get_name(), "out")
        message.insert(self.get_name())
        deliverer.insert_message(message)


class Hive(Buzzer):
    def int_trans(self):
        self._cur_state = "off"
        bee = Buzzer("bee", "on")
        executor.register_entity(bee, 0, 2.5)
        executor.coupling_relation(bee, "out", flower, "in")


executor, hive, flower = SysExecutor(1, "meadow"), Hive("hive", "off"), Buzzer("flower", "off")
executor.register_entity(hive)
executor.register_entity(flower)
executor.register_entity(Buzzer("late", "on"), 4)
executor.insert_input_port("wake")
executor.coupling_relation(executor, "wake", hive, "in")
executor.insert_external_event("wake", None, 1)
for _ in range(6):
    executor.simulate(1, False)
