"""Many runs at once: studies, their summaries and the tuning of settings."""
