"""What-if events."""
