"""The PLC as IEC 61131-3 code for a real one. All is returned as text or rows; nothing is written.

- `design`: what is exported, with the site's names and units.
- `variable`, `interface`: the function block's declarations, which hold all that is the site's own.
- `logic.st.jinja`: its statements. They restate `plc`, `scan`, `signals` and `standby`, and must
  change with them. The tests compile them and compare the two scan by scan.
- `structured_text`, `plcopen`, `io_list`: the block as `plc.st`, as `plc.xml` and as a wiring list.
- `bench`, `vectors`: the emulated PLC behind the same terminals, and an acceptance test on it.
"""
