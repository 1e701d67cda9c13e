"""The inner search, over the assistant's paths for one task path, and its bound UB_A."""
