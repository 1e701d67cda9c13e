"""The built-in simulator, and whole flights on it."""
