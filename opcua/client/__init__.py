"""A client that reads a site's OPC UA server, and cannot change anything there.

- `reader`: present values and history, as plain numbers. Start with `reader.open_site`.
- `connection`: security, the login, and the list of the only services that can be sent.
"""
