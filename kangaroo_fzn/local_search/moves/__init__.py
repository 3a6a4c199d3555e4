"""The moves of the local searches. `general` is the way in."""
