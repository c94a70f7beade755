"""Rig and plan files, as frozen and validated objects in SI."""
