"""The other formats: results, solver settings and benchmark instances."""
