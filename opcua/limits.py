"""How much the server takes on. `capabilities` shows these numbers to its clients."""

OPERATIONS = 10_000
"""Nodes, methods or items in one request."""
SESSIONS = 1_000
SUBSCRIPTIONS = 1_000
MONITORED_ITEMS = 100_000
"""In one subscription."""
QUEUE_SIZE = 10_000
"""Notifications that wait in one monitored item."""
BROWSES = 100
"""Unfinished ones in a session."""
HISTORY_PAGE = 1_440
"""Values or events of one node in one answer."""
