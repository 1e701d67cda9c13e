"""OTP: the best timing of one assistant path beside one task path, from scratch or incrementally."""
