"""One robot's geometry: where it may be, and routes through that space."""
