"""The paper's evaluation: its six environments, by roadmap size, by algorithm."""
