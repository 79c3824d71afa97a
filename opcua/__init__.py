"""The tags as an OPC UA server: a view on a live session. Start with `server.OpcUaServer`.

asyncua brings the wire, the cryptography and the standard nodes. The services are our own, as its
do not know who is asking, and do not survive a lost line. Imports run down this list:

- `server`, `tag_list`: the server, and its tags as files.
- `client/`: the other way round, a client that only reads a real site.
- `address_space`, `capabilities`: the nodes.
- `services/`: a request's way from the wire to its answer.
- `subscriptions/`, `history/`: values and alarms as they change, and as they were.
- `view`, `access`, `request`: the run as it is now, who may see it, and what they ask.
- `event_filter`, `conditions`, `catalogue`, `nodes`, `stamps`: the parts.
- `certificates`, `authorities`, `ua_types`, `limits`: what they build on.
- `workarounds`: all that is only there for a fault or a gap in asyncua.
"""
