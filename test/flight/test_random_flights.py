from collections import Counter

from random_flights import tally


def test_random_faults_in_random_rooms():
    counts = sum(map(tally, range(36)), Counter())
    assert min(counts[name] for name in ("completed", "aborted", "cancelled", "refused", "flew a new plan")) > 0
