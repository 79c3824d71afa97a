"""The tags over Modbus TCP, so that a real or a soft PLC can run the twin. Lowest first:

- `registers`: how a value is held in 16-bit registers.
- `addresses`: where each tag lies, and the rows of `modbus.csv`.
- `access`: where the server listens, and whether it takes writes.
- `device`: reads and writes, on a live session. The session judges writes, as for OPC UA.
- `server`: pymodbus, which speaks the protocol.
"""
