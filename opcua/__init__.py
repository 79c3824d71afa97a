"""The tags as an OPC UA server."""
