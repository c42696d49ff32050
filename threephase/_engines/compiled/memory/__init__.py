"""Moves objects between Python and native memory."""
