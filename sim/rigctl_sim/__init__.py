"""A simulated rig behind byte-level emulators of its instruments."""
