"""Our tables: what each one means, and reading and writing them together."""
