"""What if: the chain under named changes, beside the chain as it is."""
