"""The one tag dictionary, which feeds the CSV columns, OPC UA, the console and the docs."""
