"""The data model: roadmaps, problems, plans, the evaluator that scores plans, and the errors. Start at problem.py."""
