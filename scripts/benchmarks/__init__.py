"""One module a benchmark. Each has `measure(quick)`, giving (what, measured, target) rows."""
