"""The loop, live: pacing, users and commands."""
