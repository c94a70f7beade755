"""The parts of the safety campaign. The tests run a share of each."""
