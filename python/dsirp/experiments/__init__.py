"""Many runs at once: studies, their summaries and the tuning of settings.

Import from its modules: `experiment` and `tuning` load pandas and SciPy, which one simulation never needs.
"""
