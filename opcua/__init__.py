"""The tags as an OPC UA server: a view on a live session. Start with `server.OpcUaServer`.

asyncua brings the wire, the cryptography and the standard nodes. Its services do not know who is
asking, so each one whose answer depends on the user is replaced in `client_session`.
"""
