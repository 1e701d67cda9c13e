from collections import Counter

from random_flights import tally


def test_random_faults_in_random_rooms():
    counts = sum(map(tally, range(36)), Counter())
    assert min(counts[name] for name in ("completed", "aborted", "cancelled", "refused", "flew a new plan")) > 0


def test_a_contact_between_two_poses_is_not_ruled_out():
    assert tally(963, noise=True)["contact with no pose, reported as not ruled out"]


def test_random_faults_on_top_of_noise():
    counts = sum((tally(seed, noise=True) for seed in range(36, 48)), Counter())
    assert min(counts["completed"], counts["aborted"]) > 0
