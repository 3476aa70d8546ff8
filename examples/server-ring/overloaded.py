"""Prints the configuration of a ring whose nodes can just keep up with their own jobs, and get an overload.

usage: overloaded.py NODES SECONDS
"""

import sys


def component(name: str, kind: str, **parameters: object) -> None:
    given = "".join(f'<constructorparam name="{key}" value="{value}"/>' for key, value in parameters.items())
    print(f'<component name="{name}"><componentClass name="{kind}"/>{given}</component>')


def coupling(source: str, destination: str) -> None:
    print(f'<coupling><source port="{source}"/><dest port="{destination}"/></coupling>')


nodes, seconds = map(int, sys.argv[1:])
print('<Configuration name="ring"><coupledmodel>')
component("overload", "Overload", seed=0, shortest_gap=9, longest_gap=13, nodes=nodes)
component("statistics", "Statistics", at=seconds)
coupling("statistics.mean", "mean_delay")
for number in range(nodes):
    node, right = f"node{number}", f"node{(number + 1) % nodes}"
    component(node, "Node", servers=4, strategy="debt+token", extra=int(number == 0))
    component(f"jobs{number}", "Jobs", seed=number + 1, shortest_gap=2, longest_gap=4)
    coupling(f"jobs{number}.out", f"{node}.jobs")
    coupling(f"overload.{node}", f"{node}.jobs")
    coupling(f"{node}.to_right", f"{right}.from_left")
    coupling(f"{right}.to_left", f"{node}.from_right")
    coupling(f"{node}.wait", "statistics.in")
print(f"</coupledmodel><simulationsettings><simulationtime>{seconds}</simulationtime></simulationsettings>")
print("</Configuration>")
