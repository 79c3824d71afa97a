"""The tags as an OPC UA server: a view on a live session. Start with `server.OpcUaServer`.

asyncua brings the wire, the cryptography and the standard nodes. Its services do not know who is
asking, so each one whose answer depends on the user is replaced. Imports run down this list:

- `server`, `tag_list`: the server, and its tags as files.
- `address_space`, `connection`, `client_session`: the nodes, and one client's way to them.
- `methods`, `monitoring`, `writes`, `history`: the services.
- `view`, `access`: the session as it is now, and who may see it.
- `conditions`, `catalogue`, `nodes`, `stamps`, `certificates`, `ua_types`: the parts.
- `workarounds`: all that is only there for a fault or a gap in asyncua.
"""
