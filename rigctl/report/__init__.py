"""The report, its figures, and exports."""
