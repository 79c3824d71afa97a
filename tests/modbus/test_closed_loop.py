"""The exported code, built with matiec, runs a served twin over Modbus in lock-step."""

import csv
import json

import pandas as pd
import pytest
from pymodbus.client import ModbusTcpClient

import pumptwin
from pumptwin.app.export.files import export_plc
from served import read_until, served
from soft_plc import SoftPlc, needs_matiec
from support import ZONE_WEEK, command, needs_shared

FLOAT32, INT32 = ModbusTcpClient.DATATYPE.FLOAT32, ModbusTcpClient.DATATYPE.INT32
REMOTE = 2


def control(client, block, addresses, signals, minutes):
    """Wire the block as io.csv and modbus.csv say, and run it for so many minutes."""

    def read(tag, kind):
        answer = client.read_input_registers(addresses[tag], count=2)
        return client.convert_from_registers(answer.registers, kind)

    def write(tag, *numbers):
        registers = client.convert_to_registers(list(numbers), INT32)
        assert not client.write_registers(addresses[tag], registers).isError()

    pump, commanded = signals["Run[0]"]["equipment"], None
    write(f"{pump}.Mode", *[REMOTE] * len(block["Run"]))
    for minute in range(minutes):
        level = read(signals["Level[0]"]["tag"], FLOAT32)
        run = block.call(Level=level, ClockMinute=read("Sim.ClockMinute", INT32))
        if run != commanded or minute % 10 == 0:  # the twin's watchdog has to be fed
            assert not client.write_coils(addresses[f"{pump}.Command"], run).isError()
            commanded = run
        write("Sim.Step", 1)


def rows_by(column, path):
    with path.open(encoding="utf-8") as file:
        return {row[column]: row for row in csv.DictReader(file)}


@pytest.mark.slow
@needs_matiec
@needs_shared
def test_the_exported_code_runs_the_reference_week_at_the_same_cost(tmp_path, capsys):
    own = pumptwin.run(ZONE_WEEK, method="none", out=tmp_path / "own").summary["baseline"]
    block = SoftPlc(export_plc(ZONE_WEEK, tmp_path).folder / "plc.st")
    assert command(capsys, "tags", ZONE_WEEK, "--out", tmp_path)[0] == 0
    addresses = {
        t: int(row["address"]) for t, row in rows_by("tag", tmp_path / "modbus.csv").items()
    }

    # The twin's own PLC gets a wrong setpoint and no timers, so it cannot do the block's work.
    astray = ["tanks.Tower.setpoint=4.1", "plc.min_run_minutes=0", "plc.min_rest_minutes=0"]
    options = [ZONE_WEEK, "--method", "none", "--paused", "--no-console", "--config-dir", tmp_path]
    options += [f"--set={change}" for change in astray] + ["--out", tmp_path / "outside"]
    with served(*options, "--modbus-port", "0", "--modbus-writes") as (links, output):
        port = int(links["Modbus"].removeprefix("127.0.0.1:").removesuffix(", unit 1"))
        with ModbusTcpClient("127.0.0.1", port=port, timeout=120, retries=0) as client:
            control(client, block, addresses, rows_by("variable", tmp_path / "io.csv"), 7 * 1440)
        read_until("The scenario has ended", output)

    outside = json.loads((tmp_path / "outside" / "summary.json").read_text())["baseline"]
    print(f"The twin's PLC: {own['cost']}. The exported code: {outside['cost']}.")
    assert outside["cost"] == pytest.approx(own["cost"], rel=0.001)
    assert outside["starts"] == own["starts"]
    modes = pd.read_csv(tmp_path / "outside" / "baseline.csv").filter(like=".Mode")
    assert (modes == REMOTE).all(axis=None)
