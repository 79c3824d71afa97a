"""A controller outside pumptwin: the PLC's deadband rule over OPC UA, in lock-step.

    pumptwin serve --paused --days 1 --allow-anonymous-writes
    python outside_controller.py [URL [TANK]]

It takes over every pump that has bands, and needs nothing but asyncua.
"""

import asyncio
import itertools
import sys

from asyncua import Client, Node, ua

REMOTE = ua.Variant(2, ua.VariantType.Int32)
ONE_MINUTE = ua.Variant(1, ua.VariantType.UInt32)


def should_run(error: float, running: bool, start: float, stop: float) -> bool:
    """Put your own rule here. `error` is the setpoint less the level."""
    return error > start or (running and error >= stop)


async def control(url: str = "opc.tcp://127.0.0.1:4840/pumptwin", tank: str = "Hill") -> None:
    async with Client(url, timeout=300) as client:  # a step may have to wait for a plan
        index = await client.get_namespace_index("urn:pumptwin")

        def node(name: str) -> Node:
            return client.get_node(f"ns={index};s={name}")

        pumps = []
        for pump in await node("Pumps").get_children():
            if node(f"{pump.nodeid.Identifier}.Start") in await pump.get_children():
                pumps.append(pump.nodeid.Identifier)
        names = ["Sim.Finished", f"Tanks.{tank}.Setpoint", f"Tanks.{tank}.MeasuredLevel"]
        names += [f"{pump}.{item}" for pump in pumps for item in ("Running", "Start", "Stop")]
        inputs, outputs = list(map(node, names)), [node(f"{pump}.Command") for pump in pumps]

        await client.write_values([node(f"{pump}.Mode") for pump in pumps], [REMOTE] * len(pumps))
        sent = None
        for minute in itertools.count():
            finished, setpoint, level, *states = await client.read_values(inputs)
            if finished:
                break
            commands = [
                should_run(setpoint - level, *states[n : n + 3]) for n in range(0, len(states), 3)
            ]
            if commands != sent or minute % 10 == 0:  # the watchdog wants a write in 15 minutes
                await client.write_values(outputs, commands)
                sent = commands
            await node("Sim").call_method(node("Sim.Step"), ONE_MINUTE)


if __name__ == "__main__":
    asyncio.run(control(*sys.argv[1:]))
