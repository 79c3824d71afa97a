"""Subscriptions and monitored items, as OPC 10000-4 (5.12 and 5.13 in release 1.04) has them.

asyncua's own lose messages when a line drops, so none of them is used. Imports run down this list:

- `services`: the requests, and the server's list of subscriptions.
- `subscriber`: a session's Publish requests, shared out among its subscriptions.
- `subscription`: the publishing cycle, and the messages that wait to be acknowledged.
- `items`: what is sampled, filtered and queued.
"""
