"""The programs that are timed. Each imports one simulator, so a new process pays for no other."""
