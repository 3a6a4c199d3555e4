"""The paper's Exploration Component: its ordering, selectors and two searches. It needs the engine alone."""
