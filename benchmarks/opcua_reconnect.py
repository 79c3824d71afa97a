"""Cut node-opcua's line to `pumptwin serve`, kill the server, and count the values that are lost.

    python benchmarks/opcua_reconnect.py [--cuts 100] [--restarts 10]

The client follows `Sim.Time` through a relay on loopback. Every other cut first swallows what is on
its way, and every tenth outlasts the session, so that the subscription has to be transferred. While
one server lives, no minute may be missing. After a restart, values have to come again. The exit
status is 1 otherwise. It needs Node, and `npm install --prefix tests/opcua/node`.
"""

import argparse
import asyncio
import os
import random
import sys
import tempfile
from asyncio.subprocess import PIPE, Process
from contextlib import suppress
from pathlib import Path

from pumptwin.twin.users import Users

CLIENT = Path(__file__).parents[1] / "tests" / "opcua" / "node" / "follow.js"
USER, PASSWORD = "driver", os.urandom(12).hex()
BEYOND_THE_SESSION = 7.0  # s; the client asks for a session timeout of 5
PATIENCE = 120.0  # s


class Relay:
    """The line between client and server."""

    def __init__(self) -> None:
        self.server_port, self.is_down, self.swallows = 0, False, False
        self._ends: set[asyncio.StreamWriter] = set()

    async def connect(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError):
            if not self.is_down:
                back, onward = await asyncio.open_connection("127.0.0.1", self.server_port)
                await asyncio.gather(self._pass(reader, onward), self._pass(back, writer))
        writer.close()

    def cut(self) -> None:
        for end in self._ends:
            end.transport.abort()

    async def _pass(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._ends.add(writer)
        with suppress(OSError):
            while data := await reader.read(65536):
                if not self.swallows:
                    writer.write(data)
        writer.close()
        self._ends.discard(writer)


async def start_server(folder: str, relay: Relay, *options: str) -> Process:
    command = ["-m", "pumptwin", "serve", "zone", "--method", "none", "--speed", "300"]
    command += ["--no-console", "--opcua-port", "0", "--config-dir", folder]
    server = await asyncio.create_subprocess_exec(
        sys.executable, *command, "--out", f"{folder}/run", *options, stdout=PIPE
    )
    assert server.stdout
    async for line in server.stdout:
        if b"opc.tcp" in line:
            relay.server_port = int(line.rpartition(b":")[2].partition(b"/")[0])
            return server
    raise SystemExit("The server did not start.")


async def torment(cuts: int, restarts: int, folder: str) -> list[list[int]]:
    """Return the minutes that the client got from each server."""
    relay, chance, lives = Relay(), random.Random(1), [[]]

    async def listen(client: Process) -> None:
        assert client.stdout
        async for line in client.stdout:
            if line.startswith(b"minute "):
                lives[-1].append(int(line.split()[1]))

    async def until_values_flow() -> None:
        async with asyncio.timeout(PATIENCE):
            for _ in range(3):  # the first may be what was queued
                seen = len(lives[-1])
                while len(lives[-1]) == seen:
                    await asyncio.sleep(0.05)

    processes = [await start_server(folder, relay)]
    try:
        listener = await asyncio.start_server(relay.connect, "127.0.0.1", 0)
        url = f"opc.tcp://127.0.0.1:{listener.sockets[0].getsockname()[1]}/pumptwin"
        arguments = CLIENT, url, f"{folder}/client", USER, PASSWORD
        processes.insert(0, await asyncio.create_subprocess_exec("node", *arguments, stdout=PIPE))
        listening = asyncio.create_task(listen(processes[0]))
        await until_values_flow()
        blows = [*range(cuts), *[None] * restarts]
        chance.shuffle(blows)
        for cut in blows:
            await asyncio.sleep(chance.uniform(0, 0.3))
            if cut is None:
                processes[-1].kill()
                await processes[-1].wait()
                await asyncio.sleep(1)  # its last values may still be on their way
                lives.append([])
                processes[-1] = await start_server(folder, relay, "--resume")
            else:
                relay.swallows = cut % 2 == 0
                await asyncio.sleep(0.5 * relay.swallows)
                relay.cut()
                relay.swallows, relay.is_down = False, True
                await asyncio.sleep(BEYOND_THE_SESSION if cut % 10 == 0 else 0.1)
                relay.is_down = False
            await until_values_flow()
        listening.cancel()
        listener.close()
    finally:
        for process in processes:
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()
        await asyncio.sleep(0.1)  # the relay's lines close
    return lives


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cuts", type=int, default=100)
    parser.add_argument("--restarts", type=int, default=10)
    chosen = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        Users(Path(folder, "users.json")).add(USER, "viewer", PASSWORD)
        try:
            lives = asyncio.run(torment(chosen.cuts, chosen.restarts, folder))
        except TimeoutError:
            print(f"The client got no value for {PATIENCE:.0f} s.")
            return 1
    got = sum(len(set(minutes)) for minutes in lives)
    lost = sum(max(minutes) - min(minutes) + 1 for minutes in lives) - got
    twice = sum(map(len, lives)) - got
    print(
        f"{chosen.cuts} cuts, {len(lives) - 1} restarts: {got} values, {lost} lost, {twice} twice"
    )
    return int(lost > 0)


if __name__ == "__main__":
    sys.exit(main())
