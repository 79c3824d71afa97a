"""A request's way from the wire to its answer. Imports run down this list:

- `channel`: one connection. It decodes each request, and sends the response.
- `dispatch`: which function serves which service.
- `sessions`: who is logged in, on which channel, and until when.
- `browsing`, `writes`, `methods`: the services that subscriptions and history leave.
"""
