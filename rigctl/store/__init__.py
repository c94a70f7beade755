"""The journal, run.h5, tables, and other people's log files."""
